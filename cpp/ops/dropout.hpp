#pragma once

#include "ops/functions.hpp"
#include "support/random.hpp"

namespace tprism::ops {

/// Its gradient is the same mask, which depends on the seed and the position alone.
struct Dropout {
  static constexpr const char* kName = "dropout";
  static constexpr bool kTakesArgument = true;

  template <class T>
  TPRISM_ANYWHERE static T value(T x, double probability, std::uint64_t seed, Index position) {
    const bool drops = Random::to_unit(Random::at(seed, position)) < probability;
    return drops ? T{0} : static_cast<T>(1 / (1 - probability)) * x;
  }
};

}  // namespace tprism::ops
