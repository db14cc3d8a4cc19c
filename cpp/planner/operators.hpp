#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "planner/program.hpp"

namespace tprism {

/// Where a batch of terms is added.
struct TermRows {
  Access out;
  Index count;
  Index size;
  /// The extent of the last axis.
  Index width;
  /// Or 1, for terms that are computed whole.
  Index samples;
  /// Whether no other term adds to the same places.
  bool sole_terms;
};

/// A term's reductions and operators, as instructions that follow its product.
class OperatorChain {
 public:
  /// `operators` come outermost first. Dropout is left out where there is no seed.
  OperatorChain(const Einsum& einsum, const std::vector<Operator>& operators,
                std::optional<std::uint64_t> dropout_seed);

  bool is_empty() const { return innermost_first_.empty() && einsum_.reductions.empty(); }
  /// The innermost linear operators, which the product applies for free.
  double scale() const { return scale_; }
  /// The order of the product's indices, from that of the term's own. A sampled one stays first.
  std::vector<int> axes(std::vector<int> order, bool is_sampled) const;
  /// Where the product must go.
  Access input(const TermRows& rows, Program& program) const;
  void emit(const Access& input, const TermRows& rows, Program& program,
            std::vector<Instruction>& code) const;

 private:
  const Einsum& einsum_;
  /// Whether the reduced indices come after the free ones.
  bool reduces_rows_;
  std::vector<Operator> innermost_first_;
  double scale_;
  std::uint64_t seed_;
};

}  // namespace tprism
