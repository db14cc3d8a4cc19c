#pragma once

#include <vector>

#include "support/grouping.hpp"

namespace tprism {

/// Strongly connected components, numbered so that no edge leads to a higher number.
struct Components {
  std::vector<int> of_vertex;
  Lists<int> members;
};

/// Tarjan's algorithm without recursion, so that depth costs no stack.
Components find_components(const Lists<int>& successors);

}  // namespace tprism
