#pragma once

#include <cstddef>

namespace tprism {

/// Aligned to a cache line. Throws std::bad_alloc.
void* allocate_bytes(std::size_t bytes);
void release_bytes(void* data) noexcept;

}  // namespace tprism
