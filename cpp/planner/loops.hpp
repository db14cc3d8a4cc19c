#pragma once

#include <vector>

#include "planner/program.hpp"

namespace tprism {

/// Orders the loops from the outermost in, and makes one of those that continue each other.
void merge_loops(std::vector<Loop>& loops);

/// How many consecutive entries of the result the loops write; 0 if they leave gaps.
Index entries_covered(std::vector<Loop> loops);

}  // namespace tprism
