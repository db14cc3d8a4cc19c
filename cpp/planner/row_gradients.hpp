#pragma once

#include "planner/program.hpp"

namespace tprism {

/// Takes scatters into whole rows of a large table's gradient out of the code, and lists them as
/// row terms. The optimiser then sums each row in cache, and the gradient is never stored.
void defer_row_gradients(Program& program);

}  // namespace tprism
