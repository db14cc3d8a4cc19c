#pragma once

#include <vector>

#include "equations/einsum.hpp"
#include "planner/contraction_order.hpp"
#include "planner/program.hpp"

namespace tprism {

/// Many instances of one einsum.
struct ProductBatch {
  struct Operand {
    Access access;
    /// The operand holds just the sampled entries already.
    bool presampled = false;
  };
  const Einsum* einsum = nullptr;
  Index count = 0;
  std::vector<Operand> operands;
  /// Where only some entries of each vector result are wanted: their positions, by member.
  std::vector<const Index*> samples;
  Index sample_count = 0;
};

/// Turns einsums into contractions of two arrays at a time.
class ProductPlanner {
 public:
  /// Appends instructions that add `scale` times each member's product to `out`.
  void lower(const ProductBatch& batch, const Access& out, double scale, Program& program,
             std::vector<Instruction>& code);

 private:
  Interner<ContractionOrder> orders_;
};

}  // namespace tprism
