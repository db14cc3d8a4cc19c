#pragma once

#include <cmath>

#include "backend/backend.hpp"

namespace tprism {

/// A step is `rate * gradient / (sqrt(square) + epsilon)`. Adam's corrections for bias are folded
/// in.
struct UpdateConstants {
  double rate;
  double epsilon;

  explicit UpdateConstants(const UpdateRule& rule)
      : rate(rule.learning_rate), epsilon(rule.smoothing.epsilon) {
    if (rule.kind != OptimizerKind::Adam) return;
    const auto step = static_cast<double>(rule.step);
    const double root = std::sqrt(1 - std::pow(rule.smoothing.square_decay, step));
    rate = rate * root / (1 - std::pow(rule.smoothing.mean_decay, step));
    epsilon *= root;
  }
};

}  // namespace tprism
