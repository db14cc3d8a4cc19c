#pragma once

#include "ops/functions.hpp"

/// Operators whose entry y depends on the same entry x alone. `gradient` is that of x, from dy.
namespace tprism::ops {

struct Elementwise {
  static constexpr bool kTakesArgument = false;
};

/// Where a derivative can be infinite, an entry that nothing depends on still passes back zero.
template <class N>
TPRISM_ANYWHERE N unless_unused(N dy, N derivative) {
  return choose(dy == N(0), N(0), dy * derivative);
}

struct Sigmoid : Elementwise {
  static constexpr const char* kName = "sigmoid";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return sigmoid(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N /*x*/, N y, N dy, N /*argument*/) {
    return dy * y * (N(1) - y);
  }
};

struct Relu : Elementwise {
  static constexpr const char* kName = "relu";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return positive_part(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N /*argument*/) {
    return dy * choose(N(0) < x, N(1), N(0));
  }
};

struct Tanh : Elementwise {
  static constexpr const char* kName = "tanh";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return tanh(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N /*x*/, N y, N dy, N /*argument*/) {
    return dy * (N(1) - y * y);
  }
};

struct Softplus : Elementwise {
  static constexpr const char* kName = "softplus";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return softplus(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N /*argument*/) {
    return dy * sigmoid(x);
  }
};

struct Exp : Elementwise {
  static constexpr const char* kName = "exp";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return exp(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N /*x*/, N y, N dy, N /*argument*/) {
    return unless_unused(dy, y);
  }
};

struct Log : Elementwise {
  static constexpr const char* kName = "log";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return log(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N /*argument*/) {
    return unless_unused(dy, N(1) / x);
  }
};

struct Abs : Elementwise {
  static constexpr const char* kName = "abs";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return abs(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N /*argument*/) {
    return dy * sign(x);
  }
};

struct Sqrt : Elementwise {
  static constexpr const char* kName = "sqrt";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return sqrt(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N /*x*/, N y, N dy, N /*argument*/) {
    return unless_unused(dy, N(0.5) / y);
  }
};

struct Square : Elementwise {
  static constexpr const char* kName = "square";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return x * x;
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N /*argument*/) {
    return N(2) * dy * x;
  }
};

struct Neg : Elementwise {
  static constexpr const char* kName = "neg";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return -x;
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N /*x*/, N /*y*/, N dy, N /*argument*/) {
    return -dy;
  }
};

struct Min1 : Elementwise {
  static constexpr const char* kName = "min1";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return choose(N(1) < x, N(1), x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N /*argument*/) {
    return dy * choose(x < N(1), N(1), N(0));
  }
};

struct Reciprocal : Elementwise {
  static constexpr const char* kName = "reciprocal";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return N(1) / x;
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N /*x*/, N y, N dy, N /*argument*/) {
    return unless_unused(dy, -y * y);
  }
};

struct AbsCube : Elementwise {
  static constexpr const char* kName = "abs_cube";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return abs(x) * x * x;
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N /*argument*/) {
    return N(3) * dy * x * abs(x);
  }
};

struct Sin : Elementwise {
  static constexpr const char* kName = "sin";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return sin(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N /*argument*/) {
    return dy * cos(x);
  }
};

struct Cos : Elementwise {
  static constexpr const char* kName = "cos";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return cos(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N /*argument*/) {
    return -dy * sin(x);
  }
};

/// x times the normal distribution function.
struct Gelu : Elementwise {
  static constexpr const char* kName = "gelu";
  template <class N>
  TPRISM_ANYWHERE static N below(N x) {
    return N(0.5) + N(0.5) * erf(N(M_SQRT1_2) * x);
  }
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return x * below(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N /*argument*/) {
    return dy * (below(x) + x * N(M_2_SQRTPI * M_SQRT1_2 / 2) * exp(N(-0.5) * x * x));
  }
};

struct LeakyRelu : Elementwise {
  static constexpr const char* kName = "leaky_relu";
  static constexpr bool kTakesArgument = true;
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N leak) {
    return choose(N(0) < x, x, leak * x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*y*/, N dy, N leak) {
    return choose(N(0) < x, dy, leak * dy);
  }
};

struct StopGradient : Elementwise {
  static constexpr const char* kName = "stop_gradient";
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N /*argument*/) {
    return x;
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N /*x*/, N /*y*/, N /*dy*/, N /*argument*/) {
    return N(0);
  }
};

struct Scale : Elementwise {
  static constexpr const char* kName = "scale";
  static constexpr bool kTakesArgument = true;
  template <class N>
  TPRISM_ANYWHERE static N value(N x, N factor) {
    return factor * x;
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N /*x*/, N /*y*/, N dy, N factor) {
    return factor * dy;
  }
};

}  // namespace tprism::ops
