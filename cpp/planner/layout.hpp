#pragma once

#include <vector>

#include "planner/program.hpp"

namespace tprism {

/// Where a program's temporaries lie in one array. One that is no longer needed leaves its place
/// to the next of its size, which then finds it in the cache.
struct Layout {
  /// For each value; -1 for one that is held elsewhere, or never used.
  std::vector<Index> offsets;
  Index size = 0;
};

Layout lay_out(const Program& program, const std::vector<bool>& is_elsewhere);

}  // namespace tprism
