#include <cub/device/device_radix_sort.cuh>

#include "groups.hpp"

namespace tprism::cuda {

void sort_keys(const Index* keys, Index count, Index bound, int* order) {
  const Scratch<std::uint64_t> sorted(count);
  const Scratch<int> held_positions(count);
  int* const positions = held_positions.data();
  for_each(
      count, TPRISM_KERNEL(Index k) { positions[k] = static_cast<int>(k); });
  Session& session = Session::get();
  const auto held = session.lock();
  std::size_t bytes = 0;
  const auto sort = [&](void* room) {
    check(cub::DeviceRadixSort::SortPairs(room, bytes, reinterpret_cast<const std::uint64_t*>(keys),
                                          sorted.data(), positions, order, static_cast<int>(count),
                                          0, bit_width(bound), session.stream()),
          "cub::DeviceRadixSort::SortPairs");
  };
  // With no room, it only says how much it needs.
  sort(nullptr);
  const Scratch<char> room(static_cast<Index>(bytes) + 1);
  sort(room.data());
  session.count_launch();
}

}  // namespace tprism::cuda
