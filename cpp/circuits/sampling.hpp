#pragma once

#include "circuits/formula.hpp"

namespace tprism::circuits {

/// In how many of so many random worlds each root holds. The counts depend on the seed alone.
std::vector<Index> count_in_samples(const Cone& cone, const std::vector<double>& weights,
                                    Index worlds, std::uint64_t seed);

}  // namespace tprism::circuits
