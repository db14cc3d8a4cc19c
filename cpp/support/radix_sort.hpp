#pragma once

#include <cstdint>

#include "support/index.hpp"

namespace tprism {

/// The bits that it takes to write a number.
/// Sorts words that are below 2^`high_bit`. Those that differ only below `low_bit` must be in order
/// already. `spare` has room for as many.
void radix_sort(Span<std::uint64_t> words, std::uint64_t* spare, int low_bit, int high_bit);

}  // namespace tprism
