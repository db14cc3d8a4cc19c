#pragma once

#include <cmath>

#ifdef __CUDACC__
#define TPRISM_ANYWHERE __host__ __device__
#else
#define TPRISM_ANYWHERE
#endif

namespace tprism {

constexpr double kLowestParameter = -700;

/// Never 0, so that no step of training takes a proof away.
TPRISM_ANYWHERE inline double weight_for(double parameter) {
  const double bounded = parameter < kLowestParameter ? kLowestParameter : parameter;
  return (parameter < 0 ? 0 : parameter) + std::log1p(std::exp(-std::abs(bounded)));
}

/// The slope of a weight's parameter, with the penalties on the weight.
TPRISM_ANYWHERE inline double parameter_slope(double weight, double slope, double l1, double l2) {
  return -(slope + l1 + 2 * l2 * weight) * std::expm1(-weight);
}

}  // namespace tprism
