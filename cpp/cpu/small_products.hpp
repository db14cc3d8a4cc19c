#pragma once

#include <array>
#include <utility>

#include "cpu/traversal.hpp"

/// Products of a few entries each way, such as a grammar's. A loop of unknown length would spend
/// longer starting and ending than on its work.
namespace tprism::cpu {

template <class T>
using SmallKernel = void (*)(const Loop& rows, T scale, T* out, const T* left, const T* right);

template <class T, int Width>
void small_axpys(const Loop& rows, T scale, T* out, const T* left, const T* right) {
  using Run = Eigen::Array<T, Width, 1>;
  Run sum = Run::Zero();
  for (Index row = 0; row < rows.extent; ++row) {
    const T factor = scale * right[row * rows.right];
    if (factor == 0) continue;
    const Eigen::Map<const Run> run(left + row * rows.left);
    if (rows.out == 0) {
      sum += factor * run;
    } else {
      Eigen::Map<Run>(out + row * rows.out) += factor * run;
    }
  }
  if (rows.out == 0) Eigen::Map<Run>{out} += sum;
}

template <class T, int Width>
void small_dots(const Loop& rows, T scale, T* out, const T* left, const T* right) {
  using Run = Eigen::Map<const Eigen::Array<T, Width, 1>>;
  for (Index row = 0; row < rows.extent; ++row)
    out[row * rows.out] +=
        scale * (Run(left + row * rows.left) * Run(right + row * rows.right)).sum();
}

template <class T, int... Less>
SmallKernel<T> small_kernel(const Nest& nest, std::integer_sequence<int, Less...> /*widths*/) {
  constexpr std::array<SmallKernel<T>, sizeof...(Less)> kAxpys{small_axpys<T, Less + 1>...};
  constexpr std::array<SmallKernel<T>, sizeof...(Less)> kDots{small_dots<T, Less + 1>...};
  return (nest.kernel == Nest::Kernel::Dot ? kDots : kAxpys)[nest.inner.extent - 1];
}

/// False if it is no batch of small products.
template <class T>
bool run_small_products(Nest& nest) {
  constexpr int kWidest = 8;
  std::vector<Loop>& loops = nest.outer.loops;
  if ((nest.kernel != Nest::Kernel::Axpy && nest.kernel != Nest::Kernel::Dot) || nest.writes_once ||
      nest.inner.extent < 1 || nest.inner.extent > kWidest || loops.empty() ||
      nest.outer.count == 1) {
    return false;
  }
  const SmallKernel<T> kernel = small_kernel<T>(nest, std::make_integer_sequence<int, kWidest>{});
  const Loop rows = nest.rows = loops.back();
  loops.pop_back();
  const auto scale = static_cast<T>(nest.outer.scale);
  traverse<T>(
      nest, [=](T* out, const T* left, const T* right) { kernel(rows, scale, out, left, right); });
  return true;
}

}  // namespace tprism::cpu
