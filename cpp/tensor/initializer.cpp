#include "tensor/initializer.hpp"

#include <cmath>

#include "support/memory.hpp"
#include "support/random.hpp"

namespace tprism {
namespace {

/// The last axis is one fan and the other axes together the other. A vector is both.
double glorot_bound(const Shape& shape) {
  const Index last = shape.empty() ? 1 : shape.back();
  const Index others = shape.size() < 2 ? last : element_count(shape) / last;
  return std::sqrt(6.0 / static_cast<double>(last + others));
}

}  // namespace

std::vector<double> initial_values(const Initializer& initializer, const Shape& shape,
                                   std::uint64_t seed) {
  using Kind = Initializer::Kind;
  if (initializer.kind == Kind::Glorot) {
    const double bound = glorot_bound(shape);
    return initial_values({Kind::Uniform, -bound, bound}, shape, seed);
  }
  const Reservation within_limit(element_count(shape) * Index{sizeof(double)});
  std::vector<double> values(element_count(shape), 0.0);
  if (initializer.kind == Kind::Zeros) return values;
  Random random(seed);
  const double width = initializer.second - initializer.first;
  for (double& value : values) {
    value = initializer.kind == Kind::Normal ? initializer.first * random.normal()
                                             : initializer.first + width * random.uniform();
  }
  return values;
}

}  // namespace tprism
