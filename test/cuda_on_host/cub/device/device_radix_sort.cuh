#pragma once

#include <cuda_runtime.h>

#include <algorithm>
#include <numeric>
#include <vector>

/// A stand-in for the one sort of CUB's that the back end calls.
namespace cub {

struct DeviceRadixSort {
  static cudaError_t SortPairs(void* room, std::size_t& bytes, const std::uint64_t* keys,
                               std::uint64_t* sorted_keys, const int* values, int* sorted_values,
                               int count, int first_bit, int end_bit, cudaStream_t stream) {
    if (room == nullptr) {
      bytes = 64;
      return cudaSuccess;
    }
    if (stream == nullptr || first_bit != 0 || !stand_in::is_device(room, bytes) ||
        !stand_in::is_device(keys, count * sizeof(*keys)) ||
        !stand_in::is_device(sorted_values, count * sizeof(*values)))
      return cudaErrorInvalidValue;
    const stand_in::Opened opened;
    const std::uint64_t mask = ~std::uint64_t{0} >> (64 - end_bit);
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return (keys[a] & mask) < (keys[b] & mask); });
    for (int k = 0; k < count; ++k) {
      sorted_keys[k] = keys[order[k]];
      sorted_values[k] = values[order[k]];
    }
    return cudaSuccess;
  }
};

}  // namespace cub
