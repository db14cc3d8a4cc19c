#include "learning/candidates.hpp"

#include <algorithm>
#include <cmath>

namespace tprism {
namespace {

bool is_result_of_operator(ValueId value, const Program& program) {
  return std::any_of(program.instructions.begin(), program.instructions.end(),
                     [value](const Instruction& instruction) {
                       return needs_its_result(instruction) && result_of(instruction) == value;
                     });
}

}  // namespace

Candidates::Candidates(const Lists<Target>& targets) {
  for (const Target& target : targets.items) {
    if (target.value != 0) positions_.push_back(target.position);
  }
  std::sort(positions_.begin(), positions_.end());
  positions_.erase(std::unique(positions_.begin(), positions_.end()), positions_.end());
  target_count_ = length(positions_);
}

/// One entry from each of equal stretches, so that the draw is even and reads memory in order.
void Candidates::draw(Index size, Index width, Random& random) {
  const Index others = size - target_count_;
  const Index draws = width - target_count_;
  stands_for_ = static_cast<double>(others) / static_cast<double>(draws);
  Index passed = 0;
  for (Index k = 0; k < draws; ++k) {
    const double place = (static_cast<double>(k) + random.uniform()) * stands_for_;
    const Index other = std::min(static_cast<Index>(place), others - 1);
    while (passed < target_count_ && positions_[passed] <= other + passed) ++passed;
    positions_.push_back(other + passed);
  }
}

void Candidates::renumber(Lists<Target>& targets) const {
  const auto first = positions_.begin();
  // A target of value 0 has no effect, wherever it lands.
  for (Target& target : targets.items) {
    target.position = std::lower_bound(first, first + target_count_, target.position) - first;
  }
}

/// Lowering the targets comes to the same under a softmax, and they are fewer.
ValueId Candidates::weigh(ValueId scores, Program& program) const {
  const Index size = program.values[scores].size;
  const Index width = length(positions_);
  ValueId shifted = scores;
  // An operator's gradient reads its result.
  if (is_result_of_operator(scores, program)) {
    shifted = program.add_value(size);
    program.instructions.emplace_back(add_runs({shifted, {}}, {scores, {}}, 1, size));
  }
  program.instructions.emplace_back(Contract{{shifted, {0, width}},
                                             {},
                                             {},
                                             size / width,
                                             {{target_count_, 1, 0, 0}},
                                             -std::log(stands_for_)});
  return shifted;
}

}  // namespace tprism
