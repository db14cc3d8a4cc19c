#pragma once

#include "equations/semiring.hpp"
#include "executor/sparse_rows.hpp"

/// A sparse matrix applied to many vectors at once. An array holds `stride` lanes side by side for
/// each position, and `stride` is 1 or a multiple of 8.
namespace tprism::cpu {

/// out = matrix * in.
void multiply_lanes(Semiring semiring, const SparseRows& matrix, const double* in, double* out,
                    Index stride);

/// The gradients of `transpose(matrix) * in`, each skipped where its pointer is null.
struct LaneGradients {
  const double* in;
  const double* out_gradient;
  /// Becomes `addend` plus the gradient of `in`. The addend may be null, or the same array.
  double* in_gradient;
  const double* addend;
  /// One for each entry of the matrix; overwritten.
  double* weight_gradient;
};

void reverse_lanes(const SparseRows& matrix, const LaneGradients& arrays, Index stride);

/// out = the sum of the terms, each of `count` numbers. One of them may be `out`, if it is first.
void add_lanes(Semiring semiring, Span<const double* const> terms, double* out, Index count);

}  // namespace tprism::cpu
