#pragma once

#include <vector>

#include "backend/accelerator.hpp"
#include "learning/gradients.hpp"

namespace tprism {

struct Parameter {
  TablePtr table;
  /// None for SGD, one for Adagrad and two for the others, each as large as the table.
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
  Smoothing smoothing = {};
  /// For SGD: the weights of rules take the step, and not their parameters.
  bool is_projected = false;

  /// In a cluster, what this process's gradient counts for in the sum.
  double share = 1;

  /// Where a gradient is not finite it throws, and changes nothing.
  void step(const Gradients& gradients);
  /// The same on a GPU, which makes those checks itself.
  void queue_step(const Gradients& gradients, DeviceSteps& queue);
};

}  // namespace tprism
