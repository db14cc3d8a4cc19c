#pragma once

namespace tprism {

/// Asks for a cache line that the hardware cannot foresee.
inline void prefetch(const void* address) {
  __builtin_prefetch(address, 0, 2);
  // GCC drops the calls of a function that does nothing but prefetch.
  asm volatile("");
}

}  // namespace tprism
