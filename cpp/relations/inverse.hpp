#pragma once

#include "facts/relation.hpp"

namespace tprism {

/// Where (I - eR)^-1 eR is positive, with e = 1 / (1 + the longest row). Every entry is a path
/// of the matrix R. Those of long paths may underflow, and be missing.
Relation paths_by_inverse(const Relation& matrix);

}  // namespace tprism
