#pragma once

#include <vector>

#include "learning/examples.hpp"
#include "planner/scheduler.hpp"
#include "support/random.hpp"

namespace tprism {

/// The program for one batch's mean loss.
struct LossProgram {
  /// A row of a Loss, and its share of its example's loss.
  struct Row {
    Index example;
    double share;
  };
  Program program;
  /// In the order of the executor's losses. Rows after these are penalties.
  std::vector<Row> rows;
};

/// Asks the scheduler for just the entries that the loss reads. Training adds dropout, the n3
/// penalty and the gradient.
LossProgram make_loss_program(const System& system, Scheduler& scheduler, const Examples& examples,
                              Span<const int> batch, const Objective& objective, Random& random,
                              bool training);

}  // namespace tprism
