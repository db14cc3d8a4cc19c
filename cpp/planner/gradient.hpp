#pragma once

#include "planner/program.hpp"

namespace tprism {

/// Appends the reverse-mode gradient of the program's losses, and lists in `program.gradients`
/// where it leaves that of each table with trainable rows.
void differentiate(Program& program);

}  // namespace tprism
