#pragma once

#include <vector>

#include "equations/einsum.hpp"

namespace tprism {

/// Multiplies two tensors. Operands are numbered from 0, and each step's result takes the next
/// number.
struct ContractionStep {
  int left;
  int right;
  IndexSet result;
};

using ContractionOrder = std::vector<ContractionStep>;

/// The cheapest order for up to eight operands, a greedy one for more, and the written one for
/// thousands.
/// `constants` has a bit for each operand that needs no gradient, which spares a product.
ContractionOrder order_contractions(const std::vector<IndexSet>& operands, IndexSet output,
                                    const std::vector<Index>& extents, unsigned constants = 0);

}  // namespace tprism
