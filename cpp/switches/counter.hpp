#pragma once

#include <vector>

namespace tprism::switches {

struct Observation {
  int node;
  double count = 1;
};

/// The step of learning that explains the observations.
class Counter {
 public:
  virtual ~Counter() = default;
  /// Returns the log likelihood, and sets how often each outcome is used.
  virtual double count(const std::vector<double>& weights, std::vector<double>& counts) = 0;
};

}  // namespace tprism::switches
