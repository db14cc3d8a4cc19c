#pragma once

#include <memory>

#include "support/memory.hpp"

namespace tprism {

/// Compressed rows. Rows and columns are named by where they start in the result and in the input.
/// It belongs to one planner, and so to one thread at a time.
class SparseMatrix {
 public:
  struct Element {
    Index row;
    Index column;
    double value;
  };

  explicit SparseMatrix(const CountedVector<Element>& elements);

  const SparseMatrix& transposed() const;

  /// Those that have elements.
  CountedVector<Index> rows;
  CountedVector<Index> starts;
  CountedVector<Index> columns;
  CountedVector<double> values;
  /// A GPU keeps its copy here.
  mutable std::shared_ptr<void> on_device;

 private:
  mutable std::unique_ptr<SparseMatrix> transposed_;
};

}  // namespace tprism
