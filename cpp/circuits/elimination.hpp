#pragma once

#include "circuits/formula.hpp"

namespace tprism::circuits {

/// The formula with its linear cycles solved by Gaussian elimination, and with no inputs left to
/// the gates that its roots do not need. A cycle is linear if no conjunction reads it twice.
///
/// Repeating a cycle builds a diagram for each length of path, and those are far larger than the
/// result. Here gates go from the last of `swept` to the first, so each step reads only the choices
/// below some cut.
Formula without_linear_cycles(const Formula& formula, const Dependencies& dependencies,
                              const std::vector<int>& swept);

}  // namespace tprism::circuits
