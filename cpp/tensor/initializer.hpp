#pragma once

#include <cstdint>
#include <vector>

#include "tensor/shape.hpp"

namespace tprism {

/// `first` is Normal's deviation; `first` and `second` are Uniform's bounds.
struct Initializer {
  enum class Kind { Zeros, Normal, Uniform, Glorot };
  Kind kind = Kind::Zeros;
  double first = 0;
  double second = 0;
};

std::vector<double> initial_values(const Initializer& initializer, const Shape& shape,
                                   std::uint64_t seed);

}  // namespace tprism
