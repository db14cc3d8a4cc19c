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

}  // namespace tprism::cuda
