#pragma once

#include "support/index.hpp"

namespace tprism::cpu {

/// A matrix whose rows, or whose columns if it is `transposed`, lie `stride` apart.
template <class T>
struct Matrix {
  T* data;
  Index stride;
  bool transposed;
};

/// out (rows x columns, never transposed) += scale * left (rows x depth) * right.
template <class T>
struct Gemm {
  Index rows, columns, depth;
  Matrix<const T> left, right;
  Matrix<T> out;
  T scale;
  bool overwrite;
};

void gemm(const Gemm<float>& product);
void gemm(const Gemm<double>& product);

}  // namespace tprism::cpu
