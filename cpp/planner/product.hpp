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
    /// Its strides, if it holds just the sampled entries already.
    std::vector<Index> presampled = {};
    /// Its table, if that is sparse. The access then has no value, and positions in the table.
    const Table* sparse = nullptr;
    bool is_constant = false;
  };
  const Einsum* einsum = nullptr;
  Index count = 0;
  std::vector<Operand> operands;
  /// The result's indices, in the order in which it is laid out.
  std::vector<int> axes;
  /// Where only some values of one index are wanted: that index, and the values by member.
  int sampled_index = -1;
  std::vector<const Index*> samples = {};
  Index sample_count = 0;
};

/// What one batch's plan leaves for the next.
struct PlanCache {
  Interner<ContractionOrder> orders;
  Interner<std::shared_ptr<const Window>> windows;
  Interner<std::shared_ptr<const SparseMatrix>> matrices;
};

/// Whether the product only copies all of one temporary, which may then stand in for it.
bool is_whole_array(const ProductBatch& batch, const Program& program);

/// Turns einsums into products of two arrays at a time. It appends instructions that add `scale`
/// times each member's product to `out`.
void lower_product(const ProductBatch& batch, const Access& out, double scale, PlanCache& cache,
                   Program& program, std::vector<Instruction>& code);

}  // namespace tprism
