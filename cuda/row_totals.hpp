#pragma once

#include <cmath>

#include "launch.hpp"

namespace tprism::cuda {

/// A NaN wins, so that it is noticed.
struct Larger {
  template <class T>
  __host__ __device__ T operator()(T a, T b) const {
    return a > b || std::isnan(a) ? a : b;
  }
};

/// For each row: its largest entry, and the sum of the exponentials of its entries less that.
template <class T>
void softmax_totals(const T* in, Index rows, Index width, T* largest, T* sums) {
  reduce_rows(
      rows, width, static_cast<T>(-HUGE_VAL),
      TPRISM_KERNEL(Index row, Index k)->T { return in[row * width + k]; }, Larger{}, largest);
  reduce_rows(
      rows, width, T{0},
      TPRISM_KERNEL(Index row, Index k)->T { return std::exp(in[row * width + k] - largest[row]); },
      Plus{}, sums);
}

template <class T>
__host__ __device__ T sigmoid(T x) {
  return 1 / (1 + std::exp(-x));
}

template <class T>
__host__ __device__ T softplus(T x) {
  return (x < 0 ? T{0} : x) + std::log1p(std::exp(-std::abs(x)));
}

template <class T>
__host__ __device__ T sign(T x) {
  return x > 0 ? T{1} : x < 0 ? T{-1} : x;
}

}  // namespace tprism::cuda
