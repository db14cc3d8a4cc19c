#pragma once

#include <cstdint>

namespace tprism {

/// A ground term's number.
using Id = std::uint32_t;
using Word = std::uint64_t;

}  // namespace tprism
