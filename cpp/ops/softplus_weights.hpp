#pragma once

#include "ops/functions.hpp"

namespace tprism {

constexpr double kLowestParameter = -700;

/// Never 0, so that no step of training takes a proof away.
TPRISM_ANYWHERE inline double weight_for(double parameter) {
  const double bounded = parameter < kLowestParameter ? kLowestParameter : parameter;
  return (parameter < 0 ? 0 : parameter) + std::log1p(std::exp(-std::abs(bounded)));
}

/// The gradient of a weight's parameter, with the penalties on the weight.
TPRISM_ANYWHERE inline double parameter_gradient(double weight, double gradient, double l1,
                                                 double l2) {
  return -(gradient + l1 + 2 * l2 * weight) * std::expm1(-weight);
}

}  // namespace tprism
