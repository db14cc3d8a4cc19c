#pragma once

#include "switches/paths.hpp"

namespace tprism::switches {

/// The logarithm of each goal's outside probability: the derivative of the root's probability by
/// the goal's own. `inside` holds logarithms too.
std::vector<double> log_outside(Paths& paths, const std::vector<double>& weights,
                                const std::vector<double>& inside, int root);

}  // namespace tprism::switches
