#pragma once

#include <string>
#include <vector>

#include "support/index.hpp"

namespace tprism {

using Shape = std::vector<Index>;

Index element_count(const Shape& shape);

/// The distance between neighbours on each axis, in row-major order.
std::vector<Index> strides_of(const Shape& shape);

/// As Prolog writes it: [2,3].
std::string to_string(const Shape& shape);

}  // namespace tprism
