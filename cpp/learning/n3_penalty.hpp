#pragma once

#include "learning/examples.hpp"
#include "planner/scheduler.hpp"

namespace tprism {

/// Adds `weight` times the sum of |x|^3 over the trainable tensors that each
/// example names. Of a stacked family it names the rows of its targets.
void add_n3_penalty(const System& system, Scheduler& scheduler, const Examples& examples,
                    Span<const int> batch, double weight, bool of_moduli, Program& program);

}  // namespace tprism
