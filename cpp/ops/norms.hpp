#pragma once

#include "ops/functions.hpp"

/// Operators that divide a row by its `spread`, perhaps after taking its mean off. `squares` is the
/// sum of the squares of what is left, and `dot` that of y times dy.
namespace tprism::ops {

struct Rescaling {
  static constexpr bool kTakesArgument = false;

  template <class N>
  TPRISM_ANYWHERE static N value(N x, N mean, N spread) {
    return (x - mean) / spread;
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N y, N dy, N mean_of_dy, N projection, N spread) {
    return (dy - mean_of_dy - y * projection) / spread;
  }
};

struct LayerNorm : Rescaling {
  static constexpr const char* kName = "layer_norm";
  static constexpr bool kCentres = true;
  template <class T>
  TPRISM_ANYWHERE static T spread(T squares, T width) {
    return sqrt(squares / width + T(1e-5));
  }
  template <class T>
  TPRISM_ANYWHERE static T projection(T dot, T /*squares*/, T width) {
    return dot / width;
  }
};

/// To unit length. A row of zeros stays so.
struct Normalize : Rescaling {
  static constexpr const char* kName = "normalize";
  static constexpr bool kCentres = false;
  template <class T>
  TPRISM_ANYWHERE static T spread(T squares, T /*width*/) {
    return choose(squares < T(1e-24), T(1e-12), sqrt(squares));
  }
  template <class T>
  TPRISM_ANYWHERE static T projection(T dot, T squares, T /*width*/) {
    return choose(squares < T(1e-24), T(0), dot);
  }
};

}  // namespace tprism::ops
