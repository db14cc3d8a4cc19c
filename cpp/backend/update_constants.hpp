#pragma once

#include <cmath>

#include "backend/backend.hpp"

namespace tprism {

/// A step is `rate * gradient / (sqrt(square) + epsilon)`. Adam's corrections for bias are folded
/// in.
struct UpdateConstants {
  static constexpr double kMeanDecay = 0.9;
  static constexpr double kSquareDecay = 0.999;

  double rate;
  double epsilon = 1e-10;

  explicit UpdateConstants(const UpdateRule& rule) : rate(rule.learning_rate) {
    if (rule.kind != OptimizerKind::Adam) return;
    const auto step = static_cast<double>(rule.step);
    const double root = std::sqrt(1 - std::pow(kSquareDecay, step));
    rate = rate * root / (1 - std::pow(kMeanDecay, step));
    epsilon = 1e-8 * root;
  }
};

}  // namespace tprism
