#pragma once

#include <algorithm>

#include "session.hpp"

/// The body of a kernel. It copies what it uses, and also runs on the host in the tests.
#define TPRISM_KERNEL [=] __host__ __device__

namespace tprism::cuda {

#ifdef __CUDACC__

template <class Body>
__global__ void run_each(Index count, Body body) {
  const Index threads = Index{gridDim.x} * blockDim.x;
  for (Index k = Index{blockIdx.x} * blockDim.x + threadIdx.x; k < count; k += threads) body(k);
}

/// Runs `body(k)` for each k below `count`, in any order.
template <class Body>
void for_each(Index count, Body body) {
  constexpr Index kThreads = 256;
  constexpr Index kMostBlocks = 1 << 16;
  if (count == 0) return;
  const auto held = Session::get().lock();
  const auto blocks =
      static_cast<unsigned>(std::min((count + kThreads - 1) / kThreads, kMostBlocks));
  run_each<<<blocks, kThreads, 0, Session::get().stream()>>>(count, body);
  check(cudaGetLastError(), "a kernel launch");
}

/// Marks a pointer that comes from the engine. The tests check that it is the device's.
template <class T>
T* on_device(T* data) {
  return data;
}

#else

template <class Body>
void for_each(Index count, Body body) {
  const auto held = Session::get().lock();
  stand_in::run_each(count, body);
}

template <class T>
T* on_device(T* data) {
  stand_in::expect_device(data);
  return data;
}

#endif

struct Plus {
  template <class T>
  __host__ __device__ T operator()(T a, T b) const {
    return a + b;
  }
};

/// `out[row]` combines `item(row, k)` for each k below `width`. Neighbouring threads read
/// neighbouring items, and no atomics are used, so the order of a sum never varies.
template <class Value, class Item, class Combine>
void reduce_rows(Index rows, Index width, Value zero, Item item, Combine combine, Value* out) {
  constexpr Index kFan = 32;
  constexpr Index kEnoughThreads = 1 << 16;
  Index parts = 1;
  while (parts * 2 * kFan <= width * (parts == 1 ? kFan / 4 : 1) && rows * parts < kEnoughThreads) {
    parts *= kFan;
  }
  Scratch<Value> partial(parts > 1 ? rows * parts : 0);
  Value* const sums = parts > 1 ? partial.data() : out;
  for_each(
      rows * parts, TPRISM_KERNEL(Index thread) {
        Value sum = zero;
        for (Index k = thread % parts; k < width; k += parts)
          sum = combine(sum, item(thread / parts, k));
        sums[thread] = sum;
      });
  for (Index left = parts / kFan; left > 0; left /= kFan) {
    for_each(
        rows * left, TPRISM_KERNEL(Index thread) {
          Value* const first = sums + thread / left * parts + thread % left;
          Value sum = *first;
          for (Index k = 1; k < kFan; ++k) sum = combine(sum, first[k * left]);
          *(left == 1 ? out + thread : first) = sum;
        });
  }
}

/// One row of reduce_rows(), brought to the host.
template <class Value, class Item, class Combine>
Value reduce(Index count, Value zero, Item item, Combine combine) {
  Scratch<Value> result(1);
  reduce_rows(1, count, zero, item, combine, result.data());
  return result.download()[0];
}

}  // namespace tprism::cuda
