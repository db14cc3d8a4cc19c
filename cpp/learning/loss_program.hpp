#pragma once

#include <vector>

#include "learning/draw.hpp"

namespace tprism {

/// The program for one batch's mean loss.
struct LossProgram {
  Program program;
  /// In the order of the executor's losses. Rows after these are penalties.
  std::vector<LossRow> rows;
  /// The instructions after so many compute the gradient.
  Index forward_length = 0;
  Reservation lists;
};

/// Asks the scheduler for just the entries that the loss reads. Training adds dropout, the n3
/// penalty and the gradient, which is dense.
LossProgram make_loss_program(const System& system, Scheduler& scheduler, const Examples& examples,
                              const Objective& objective, Draw draw);

}  // namespace tprism
