#pragma once

#include "backend/sparse_rows.hpp"
#include "ops/semiring.hpp"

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
  /// Added to. An entry's gradient is the sum of its `parts` numbers.
  double* weight_gradient;
  Index parts;
};

/// Where the cache has room, an entry keeps a whole register, which saves adding that up each time.
Index gradient_parts(Index entries, Index stride);

/// Adds the gradient of entry k, in such parts, to `sums[places[k]]`.
void add_gradient_parts(const double* gradient, Index parts, Span<const int> places, double* sums);

void reverse_lanes(const SparseRows& matrix, const LaneGradients& arrays, Index stride);

/// out = the sum of the terms, each of `count` numbers. One of them may be `out`, if it is first.
void add_lanes(Semiring semiring, Span<const double* const> terms, double* out, Index count);

}  // namespace tprism::cpu
