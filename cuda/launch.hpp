#pragma once

#include <algorithm>

#ifdef __CUDACC__
#include <cub/warp/warp_reduce.cuh>
#endif

#include "session.hpp"

/// The body of a kernel. It copies what it uses, and also runs on the host in the tests.
#define TPRISM_KERNEL [=] __host__ __device__

namespace tprism::cuda {

constexpr int kWarp = 32;

#ifdef __CUDACC__

constexpr int kThreads = 256;

inline unsigned blocks_for(Index threads) {
  return static_cast<unsigned>(std::min<Index>((threads + kThreads - 1) / kThreads, 1 << 16));
}

template <class Value, class Item, class Combine>
__global__ void run_warps(Index count, Item item, Combine combine, Value* out) {
  using Reduce = cub::WarpReduce<Value>;
  __shared__ typename Reduce::TempStorage room[kThreads / kWarp];
  const Index warps = Index{gridDim.x} * (kThreads / kWarp);
  const Index lane = threadIdx.x % kWarp;
  for (Index k = (Index{blockIdx.x} * kThreads + threadIdx.x) / kWarp; k < count; k += warps) {
    const Value total = Reduce(room[threadIdx.x / kWarp]).Reduce(item(k, lane), combine);
    if (lane == 0) out[k] = total;
    __syncwarp();
  }
}

/// `out[k]` combines `item(k, lane)` over the lanes of one warp, always in the same order.
template <class Value, class Item, class Combine>
void for_each_warp(Index count, Item item, Combine combine, Value* out) {
  const auto held = Session::get().lock();
  run_warps<<<blocks_for(count * kWarp), kThreads, 0, Session::get().stream()>>>(count, item,
                                                                                 combine, out);
  check(cudaGetLastError(), "a kernel launch");
  Session::get().count_launch();
}

template <class Body>
__global__ void run_each(Index count, Body body) {
  const Index threads = Index{gridDim.x} * blockDim.x;
  for (Index k = Index{blockIdx.x} * blockDim.x + threadIdx.x; k < count; k += threads) body(k);
}

/// Runs `body(k)` for each k below `count`, in any order.
template <class Body>
void for_each(Index count, Body body) {
  if (count == 0) return;
  const auto held = Session::get().lock();
  run_each<<<blocks_for(count), kThreads, 0, Session::get().stream()>>>(count, body);
  check(cudaGetLastError(), "a kernel launch");
  Session::get().count_launch();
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
  if (count > 0) Session::get().count_launch();
}

template <class Value, class Item, class Combine>
void for_each_warp(Index count, Item item, Combine combine, Value* out) {
  for_each(count, [&](Index k) {
    Value total = item(k, 0);
    for (Index lane = 1; lane < kWarp; ++lane) total = combine(total, item(k, lane));
    out[k] = total;
  });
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

/// One lane's part of a row that so many warps share. Neighbouring lanes read neighbouring items.
template <class Value, class Item, class Combine>
struct LanePart {
  Index width, warps;
  Value zero;
  Item item;
  Combine combine;

  __host__ __device__ Value operator()(Index warp, Index lane) const {
    Value sum = zero;
    for (Index k = warp % warps * kWarp + lane; k < width; k += warps * kWarp)
      sum = combine(sum, item(warp / warps, k));
    return sum;
  }
};

template <class Value>
struct RowsOf {
  const Value* items;
  Index width;

  __host__ __device__ Value operator()(Index row, Index k) const { return items[row * width + k]; }
};

/// `out[row]` combines `item(row, k)` for each k below `width`. A short row takes one thread, a
/// longer one a warp, and a few very long ones many warps. No atomics are used, so the order of a
/// sum never varies.
template <class Value, class Item, class Combine>
void reduce_rows(Index rows, Index width, Value zero, Item item, Combine combine, Value* out) {
  constexpr Index kEnoughWarps = 1 << 11;
  if (width < kWarp / 4 || rows == 0) {
    return for_each(
        rows, TPRISM_KERNEL(Index row) {
          Value sum = zero;
          for (Index k = 0; k < width; ++k) sum = combine(sum, item(row, k));
          out[row] = sum;
        });
  }
  const Index warps = std::max<Index>(1, std::min(kEnoughWarps / rows, width / kWarp / kWarp));
  const Scratch<Value> partial(warps > 1 ? rows * warps : 0);
  for_each_warp(rows * warps, LanePart<Value, Item, Combine>{width, warps, zero, item, combine},
                combine, warps > 1 ? partial.data() : out);
  if (warps == 1) return;
  using Last = LanePart<Value, RowsOf<Value>, Combine>;
  for_each_warp(rows, Last{warps, 1, zero, {partial.data(), warps}, combine}, combine, out);
}

/// One row of reduce_rows(), brought to the host.
template <class Value, class Item, class Combine>
Value reduce(Index count, Value zero, Item item, Combine combine) {
  Scratch<Value> result(1);
  reduce_rows(1, count, zero, item, combine, result.data());
  return result.download()[0];
}

}  // namespace tprism::cuda
