#pragma once

#include "support/index.hpp"

namespace tprism {

/// A view of a matrix in compressed sparse rows.
struct SparseRows {
  Index count;
  const Index* starts;
  const int* columns;
  const double* weights;
  /// All the weights are the same, as they are for plain facts.
  bool is_uniform;
};

}  // namespace tprism
