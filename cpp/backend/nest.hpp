#pragma once

#include <vector>

#include "backend/backend.hpp"

namespace tprism {

/// The loops of a contraction, sorted into those that a kernel runs and those around it.
struct Nest {
  enum class Kernel { Matrix, Dot, Sum, Axpy, Fill, Multiply, Transpose, Strided };

  Kernel kernel = Kernel::Strided;
  /// The contraction with its outer loops only. Left and right may have changed places.
  ContractCall outer;
  /// A vector kernel's loop, or a matrix product's depth.
  Loop inner;
  Loop rows, columns;
  /// Whether the kernels, between them, write each entry of the result's array just once.
  bool writes_once = false;

  Index kernel_work() const { return inner.extent * rows.extent * columns.extent; }
  Index kernel_calls() const;
};

Nest arrange_loops(ContractCall call);

}  // namespace tprism
