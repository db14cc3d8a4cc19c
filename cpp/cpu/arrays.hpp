#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <type_traits>

#include "support/index.hpp"

namespace tprism::cpu {

template <class T>
using Array = Eigen::Map<Eigen::Array<T, Eigen::Dynamic, 1>>;
template <class T>
using ConstArray = Eigen::Map<const Eigen::Array<T, Eigen::Dynamic, 1>>;

/// In elements: about what a core's own cache holds.
template <class T>
constexpr Index kCached = (1 << 20) / sizeof(T);
template <class T>
constexpr Index kLine = 64 / sizeof(T);

/// Eigen's operations on vector registers. They take single numbers too.
namespace packets = Eigen::internal;
template <class T>
using Packet = typename packets::packet_traits<T>::type;
/// Of a register, or 1 for a single number.
template <class Number>
constexpr Index kLanesOf = packets::unpacket_traits<Number>::size;

/// Calls `use(Number, registers, first)` on pieces of `count` entries, each so many registers of
/// that type. `Most` is a power of two.
template <class T, int Most, class Use>
EIGEN_ALWAYS_INLINE void for_tiles(Index count, const Use& use, Index first = 0) {
  constexpr Index kSize = Most * packets::packet_traits<T>::size;
  for (; first + kSize <= count; first += kSize) {
    use(packets::pset1<Packet<T>>(0), std::integral_constant<int, Most>{}, first);
  }
  if constexpr (Most > 1) {
    if (first < count) for_tiles<T, Most / 2>(count, use, first);
  } else {
    for (; first < count; ++first) use(T{0}, std::integral_constant<int, 1>{}, first);
  }
}

/// The same pointer. Left to itself, GCC keeps an address for each register of a tile, and spills.
template <class T>
EIGEN_ALWAYS_INLINE T* as_base(T* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

/// The same numbers. GCC would rather load them again for each use than keep them in a register.
template <class Number>
EIGEN_ALWAYS_INLINE Number in_register(Number number) {
#ifdef __x86_64__
  asm("" : "+v"(number));
#endif
  return number;
}

/// Half of the processor's vector registers.
constexpr int kRowRegisters = sizeof(Packet<float>) == 64 ? 16 : 8;

/// Some processors hold a load back until earlier stores are done. A loop with a long chain between
/// the two therefore loads so many registers before it stores any.
constexpr int kOverlapped = 4;

/// Sets `out` to `function(in)`, a register at a time. Eigen's own loops take the entries at
/// both ends one by one, which is most of the time for a short row.
template <class T, class Function>
[[gnu::flatten]] void map_packets(const T* in, T* out, Index count, const Function& function) {
  constexpr Index kLanes = packets::packet_traits<T>::size;
  if (count < kLanes) {
    // Loops of a fixed length become one masked move, where the processor has those.
    alignas(64) T padded[kLanes];
#pragma omp simd
    for (Index k = 0; k < kLanes; ++k) padded[k] = k < count ? in[k] : 0;
    packets::pstore(padded, function(packets::pload<Packet<T>>(padded)));
#pragma omp simd
    for (Index k = 0; k < kLanes; ++k) {
      if (k < count) out[k] = padded[k];
    }
    return;
  }
  const Packet<T> last = packets::ploadu<Packet<T>>(in + count - kLanes);
  Index first = 0;
  for (; first + kOverlapped * kLanes < count; first += kOverlapped * kLanes) {
    Packet<T> tile[kOverlapped];
#pragma GCC unroll 4
    for (int k = 0; k < kOverlapped; ++k) {
      tile[k] = function(packets::ploadu<Packet<T>>(in + first + k * kLanes));
    }
    for (int k = 0; k < kOverlapped; ++k) packets::pstoreu(out + first + k * kLanes, tile[k]);
  }
  for (; first + kLanes < count; first += kLanes) {
    packets::pstoreu(out + first, function(packets::ploadu<Packet<T>>(in + first)));
  }
  packets::pstoreu(out + count - kLanes, function(last));
}

}  // namespace tprism::cpu
