#pragma once

#include <algorithm>
#include <utility>

#include "cpu/arrays.hpp"
#include "cpu/gemm.hpp"

namespace tprism::cpu {

/// Asks for a part of a matrix a cache line at a time, so that it arrives during the arithmetic.
template <class T>
class Lookahead {
 public:
  Lookahead() = default;
  Lookahead(const Matrix<const T>& matrix, Range rows, Range columns) : stride_(matrix.stride) {
    if (rows.size() <= 0 || columns.size() <= 0) return;
    run_ = matrix.from(rows.begin, columns.begin).data;
    if (matrix.transposed) std::swap(rows, columns);
    runs_left_ = rows.size();
    last_ = columns.size() - 1;
  }

  EIGEN_ALWAYS_INLINE void advance() {
    if (runs_left_ == 0) return;
    __builtin_prefetch(run_ + std::min(at_, last_), 0, 2);
    if (at_ < last_) {
      at_ += kLine<T>;
    } else if (--runs_left_ > 0) {
      at_ = 0;
      run_ += stride_;
    }
  }

 private:
  const T* run_ = nullptr;
  Index stride_ = 0, runs_left_ = 0, last_ = 0, at_ = 0;
};

}  // namespace tprism::cpu
