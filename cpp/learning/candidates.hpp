#pragma once

#include <vector>

#include "planner/program.hpp"
#include "support/random.hpp"

namespace tprism {

/// The entries over which a batch estimates its softmax: all its targets, and a draw from the rest.
class Candidates {
 public:
  explicit Candidates(const Lists<Target>& targets);

  Index target_count() const { return target_count_; }
  const std::vector<Index>& positions() const { return positions_; }

  /// Draws from a vector of `size` entries until there are `width` in all.
  void draw(Index size, Index width, Random& random);
  /// Turns positions in the vector into positions among the candidates.
  void renumber(Lists<Target>& targets) const;
  /// Shifts rows of scores so that each drawn entry counts for all those that it stands for.
  ValueId weigh(ValueId scores, Program& program) const;

 private:
  std::vector<Index> positions_;
  Index target_count_;
  double stands_for_ = 1;
};

}  // namespace tprism
