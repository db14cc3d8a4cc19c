#pragma once

#include <vector>

#include "executor/executor.hpp"

namespace tprism {

struct Parameter {
  TablePtr table;
  /// None for SGD, one for Adagrad and two for Adam, each as large as the table.
  std::vector<TablePtr> moments;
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

  /// Takes one step along the gradients of the program that has just run. Where a gradient is
  /// not finite it throws, and changes nothing.
  void step(Executor& executor, const Program& program);
};

}  // namespace tprism
