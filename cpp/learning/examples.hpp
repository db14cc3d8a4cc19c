#pragma once

#include <vector>

#include "planner/program.hpp"
#include "support/prefetch.hpp"

namespace tprism {

struct Example {
  int node = -1;
  /// The worse of a pair, or -1.
  int worse = -1;
};

/// An example's targets are sorted by position. Those that name entries have value 1.
struct Examples {
  std::vector<Example> items;
  Lists<Target> targets;

  /// Shuffled examples lie far apart. Asked for together, they take the time of a few cache misses.
  void ask_for(Span<const int> batch) const {
    for (const int number : batch) {
      prefetch(&items[number]);
      prefetch(&targets.starts[number]);
    }
    for (const int number : batch) prefetch(targets[number].begin());
  }
};

struct Objective {
  LossKind loss = kLoss<ops::NegativeLog>;
  double margin = 1;
  Index negatives = 1;
  double n3 = 0;
  /// A scalar added to every score, as `bce` has it; or null.
  TablePtr bias;
  /// How many entries a step of `ce` draws to estimate its softmax; 0 to take them all.
  Index candidates = 0;
  /// Whether `n3` cubes the moduli of numbers whose parts lie along each tensor's first axis.
  bool n3_modulus = false;
};

}  // namespace tprism
