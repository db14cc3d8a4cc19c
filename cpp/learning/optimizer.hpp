#pragma once

#include <vector>

#include "learning/gradients.hpp"

namespace tprism {

struct Parameter {
  TablePtr table;
  /// None for SGD, one for Adagrad and two for Adam, each as large as the table.
  std::vector<TablePtr> moments;
  /// False where its gradient comes with the penalties in it.
  bool takes_penalties = true;
};

struct Optimizer {
  OptimizerKind kind = OptimizerKind::Adam;
  double learning_rate = 0;
  double l1 = 0;
  double l2 = 0;
  /// The largest norm of the whole gradient; 0 for no limit.
  double clip = 0;
  std::vector<Parameter> parameters;
  /// Steps taken so far.
  Index steps = 0;

  /// Where a gradient is not finite it throws, and changes nothing.
  void step(const Gradients& gradients);
};

}  // namespace tprism
