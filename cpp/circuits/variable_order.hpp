#pragma once

#include "circuits/formula.hpp"

namespace tprism::circuits {

/// How to choose the next gate among those that have been met: the latest, the earliest, or the one
/// with the fewest inputs that have not been met.
enum class Sweep { Deep, Wide, Narrow };

struct Order {
  /// From the top of a diagram down.
  std::vector<int> choices;
  /// As they were taken.
  std::vector<int> gates;
};

/// A diagram is as wide as there are functions of the
/// gates that lie across a cut, so the sweep takes a gate only after those that read it.
Order order_choices(const Formula& formula, const Dependencies& dependencies, Sweep sweep);

}  // namespace tprism::circuits
