#pragma once

#include <Eigen/Core>
#include <algorithm>

#include "support/index.hpp"

namespace tprism::cpu {

template <class T>
using Array = Eigen::Map<Eigen::Array<T, Eigen::Dynamic, 1>>;
template <class T>
using ConstArray = Eigen::Map<const Eigen::Array<T, Eigen::Dynamic, 1>>;

/// Eigen's operations on vector registers. They take single numbers too.
namespace packets = Eigen::internal;
template <class T>
using Packet = typename packets::packet_traits<T>::type;

/// Sets `out` to `function(in)`, a register at a time. Eigen's own loops take the entries at
/// both ends one by one, which is most of the time for a short row.
template <class T, class Function>
void map_packets(const T* in, T* out, Index count, const Function& function) {
  constexpr Index kLanes = packets::packet_traits<T>::size;
  if (count < kLanes) {
    alignas(64) T padded[kLanes] = {};
    std::copy_n(in, count, padded);
    packets::pstore(padded, function(packets::pload<Packet<T>>(padded)));
    std::copy_n(padded, count, out);
    return;
  }
  const Packet<T> last = packets::ploadu<Packet<T>>(in + count - kLanes);
  for (Index k = 0; k + kLanes < count; k += kLanes) {
    packets::pstoreu(out + k, function(packets::ploadu<Packet<T>>(in + k)));
  }
  packets::pstoreu(out + count - kLanes, function(last));
}

}  // namespace tprism::cpu
