#pragma once

#include "ops/functions.hpp"

/// Operators on a whole row. `shifted` is an entry less the largest, `term` its exponential, and
/// `sum` that of the row's terms. `total` is the sum of the row's `gradient_term`.
namespace tprism::ops {

struct Normalising {
  static constexpr bool kTakesArgument = false;
};

struct Softmax : Normalising {
  static constexpr const char* kName = "softmax";
  template <class N, class T>
  TPRISM_ANYWHERE static N value(N /*shifted*/, N term, T sum) {
    return term / N(sum);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient_term(N y, N dy) {
    return dy * y;
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N y, N dy, N total) {
    return y * (dy - total);
  }
};

struct LogSoftmax : Normalising {
  static constexpr const char* kName = "log_softmax";
  template <class N, class T>
  TPRISM_ANYWHERE static N value(N shifted, N /*term*/, T sum) {
    return shifted - N(log(sum));
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient_term(N /*y*/, N dy) {
    return dy;
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N y, N dy, N total) {
    return dy - exp(y) * total;
  }
};

}  // namespace tprism::ops
