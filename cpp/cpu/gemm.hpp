#pragma once

#include "support/parallel.hpp"

namespace tprism::cpu {

/// A matrix whose rows, or whose columns if it is `transposed`, lie `stride` apart.
template <class T>
struct Matrix {
  T* data;
  Index stride;
  bool transposed;

  Matrix from(Index row, Index column) const {
    return {data + (transposed ? column * stride + row : row * stride + column), stride,
            transposed};
  }
};

/// out (rows x columns, never transposed) += scale * left (rows x depth) * right.
template <class T>
struct Gemm {
  Index rows, columns, depth;
  Matrix<const T> left, right;
  Matrix<T> out;
  T scale;
  bool overwrite;

  /// The parts of one place in the result are to be taken in order of depth.
  Gemm part(Range down, Range across, Range deep) const {
    return {down.size(),
            across.size(),
            deep.size(),
            left.from(down.begin, deep.begin),
            right.from(deep.begin, across.begin),
            out.from(down.begin, across.begin),
            scale,
            overwrite && deep.begin == 0};
  }
};

void gemm(const Gemm<float>& product);
void gemm(const Gemm<double>& product);

}  // namespace tprism::cpu
