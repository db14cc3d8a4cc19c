#include <algorithm>
#include <array>

#include "cpu/arrays.hpp"
#include "cpu/gemm.hpp"
#include "cpu/kernels.hpp"
#include "cpu/small_products.hpp"
#include "cpu/sparse_weights.hpp"
#include "cpu/streaming.hpp"
#include "cpu/traversal.hpp"

namespace tprism::cpu {
namespace {

template <class T>
Matrix<T> matrix(T* data, Index row_stride, Index column_stride) {
  return column_stride == 1 ? Matrix<T>{data, row_stride, false}
                            : Matrix<T>{data, column_stride, true};
}

template <class T>
void run_matrix_kernel(const Nest& nest) {
  const Loop& rows = nest.rows;
  const Loop& columns = nest.columns;
  const Loop& depth = nest.inner;
  traverse<T>(nest, [&](T* out, const T* left, const T* right) {
    gemm(Gemm<T>{rows.extent, columns.extent, depth.extent, matrix(left, rows.left, depth.left),
                 matrix(right, depth.right, columns.right), matrix(out, rows.out, columns.out),
                 static_cast<T>(nest.outer.scale), nest.writes_once});
  });
}

template <class T>
EIGEN_ALWAYS_INLINE T dot(const T* left, const T* right, Index count) {
  constexpr Index kLanes = packets::packet_traits<T>::size;
  const auto add_at = [&](Packet<T>& sum, Index at) {
    sum = packets::pmadd(packets::ploadu<Packet<T>>(left + at),
                         packets::ploadu<Packet<T>>(right + at), sum);
  };
  Packet<T> even = packets::pset1<Packet<T>>(T{0});
  Packet<T> odd = even;
  Index k = 0;
  for (; k + 2 * kLanes <= count; k += 2 * kLanes) {
    add_at(even, k);
    add_at(odd, k + kLanes);
  }
  T sum = k == 0 ? T{0} : packets::predux(packets::padd(even, odd));
  for (; k < count; ++k) sum += left[k] * right[k];
  return sum;
}

template <class T, bool Overwrite>
void store(T& place, T value) {
  place = Overwrite ? value : place + value;
}

template <class T, bool Overwrite, class Entry>
void store_run(T* out, Index count, const Entry& entry) {
#pragma omp simd
  for (Index k = 0; k < count; ++k) store<T, Overwrite>(out[k], entry(k));
}

/// Squares of registers, in strips whose cache lines are used up before they are lost.
template <class T, bool Overwrite>
void transpose(const Nest& nest, T factor, const T* in, T* out) {
  constexpr int kLanes = packets::packet_traits<T>::size;
  constexpr Index kStrip = 64;
  const Index out_stride = nest.rows.out;
  const Index in_stride = nest.columns.left;
  const auto square = [&](Index row, Index column) {
    packets::PacketBlock<Packet<T>, kLanes> block;
    for (int k = 0; k < kLanes; ++k)
      block.packet[k] = packets::ploadu<Packet<T>>(in + (column + k) * in_stride + row);
    packets::ptranspose(block);
    for (int k = 0; k < kLanes; ++k) {
      T* const to = out + (row + k) * out_stride + column;
      const Packet<T> before =
          Overwrite ? packets::pset1<Packet<T>>(0) : packets::ploadu<Packet<T>>(to);
      packets::pstoreu(to,
                       packets::pmadd(packets::pset1<Packet<T>>(factor), block.packet[k], before));
    }
  };
  const Index whole_rows = nest.rows.extent / kLanes * kLanes;
  const Index strips = (nest.columns.extent + kStrip - 1) / kStrip;
  for_ranges(strips, kStrip * nest.rows.extent, [&](Range range) {
    for (Index strip = range.begin; strip < range.end; ++strip) {
      const Range columns = within(strip * kStrip, kStrip, nest.columns.extent);
      const Index whole_columns = columns.begin + columns.size() / kLanes * kLanes;
      for (Index row = 0; row < whole_rows; row += kLanes) {
        for (Index column = columns.begin; column < whole_columns; column += kLanes)
          square(row, column);
      }
      for (Index row = whole_columns == columns.end ? whole_rows : 0; row < nest.rows.extent;
           ++row) {
        for (Index column = row < whole_rows ? whole_columns : columns.begin; column < columns.end;
             ++column) {
          store<T, Overwrite>(out[row * out_stride + column],
                              factor * in[column * in_stride + row]);
        }
      }
    }
  });
}

template <class T, bool Overwrite>
void run_vector_kernel(const Nest& nest) {
  const Loop loop = nest.inner;
  const Index count = loop.extent;
  const T scale = static_cast<T>(nest.outer.scale);
  switch (nest.kernel) {
    case Nest::Kernel::Dot:
      return traverse<T>(nest, [=](T* out, const T* left, const T* right) {
        store<T, Overwrite>(*out, scale * dot(left, right, count));
      });
    case Nest::Kernel::Sum:
      return traverse<T>(nest, [=](T* out, const T* left, const T* right) {
        store<T, Overwrite>(*out, scale * *right * ConstArray<T>(left, count).sum());
      });
    case Nest::Kernel::Axpy:
      return traverse<T>(nest, [=](T* out, const T* left, const T* right) {
        const T factor = scale * *right;
        if (!Overwrite && factor == 0) return;
        store_run<T, Overwrite>(out, count, [=](Index k) { return factor * left[k]; });
      });
    case Nest::Kernel::Fill:
      return traverse<T>(nest, [=](T* out, const T* left, const T* right) {
        const T value = scale * *left * *right;
        store_run<T, Overwrite>(out, count, [=](Index /*k*/) { return value; });
      });
    case Nest::Kernel::Multiply:
      return traverse<T>(nest, [=](T* out, const T* left, const T* right) {
        store_run<T, Overwrite>(out, count, [=](Index k) { return scale * left[k] * right[k]; });
      });
    case Nest::Kernel::Transpose:
      return traverse<T>(nest, [&](T* out, const T* left, const T* right) {
        transpose<T, Overwrite>(nest, scale * *right, left, out);
      });
    default:
      return traverse<T>(nest, [=](T* out, const T* left, const T* right) {
        for (Index k = 0; k < count; ++k) {
          out[k * loop.out] += scale * left[k * loop.left] * right[k * loop.right];
        }
      });
  }
}

/// Cuts the batch or the longest loop in two.
std::pair<ContractCall, ContractCall> halves(const ContractCall& call) {
  std::pair<ContractCall, ContractCall> parts{call, call};
  auto& [first, second] = parts;
  first.fresh = second.fresh = false;
  const auto longest =
      std::max_element(first.loops.begin(), first.loops.end(),
                       [](const Loop& a, const Loop& b) { return a.extent < b.extent; });
  if (longest == first.loops.end() || call.count >= longest->extent) {
    second.count -= first.count /= 2;
    for (Operand* operand : {&second.out, &second.left, &second.right}) {
      operand->offsets = operand->offsets.without_first(first.count);
    }
    return parts;
  }
  second.loops[longest - first.loops.begin()].extent -= longest->extent /= 2;
  second.out.offsets = call.out.offsets.shifted(longest->extent * longest->out);
  second.left.offsets = call.left.offsets.shifted(longest->extent * longest->left);
  second.right.offsets = call.right.offsets.shifted(longest->extent * longest->right);
  return parts;
}

/// More work than takes a few tenths of a second, during which Ctrl-C would go unheard.
bool is_too_long(const ContractCall& call, bool is_matrix_product) {
  auto work = static_cast<double>(call.count);
  for (const Loop& loop : call.loops) work *= static_cast<double>(loop.extent);
  return work > (is_matrix_product ? 2.5e9 : 1e8);
}

}  // namespace

std::string kernel_name(const ContractCall& call) {
  constexpr std::array<const char*, 8> kNames = {"gemm", "dot",      "sum",       "axpy",
                                                 "fill", "multiply", "transpose", "strided"};
  return kNames[static_cast<int>(arrange_loops(call).kernel)];
}

template <class T>
void prepare(const ContractCall& call) {
  if (std::max(call.left.size, call.right.size) <= kCached<T> || is_too_long(call, false)) return;
  order_to_stream<T>(arrange_loops(call));
}

template <class T>
void contract(const ContractCall& call) {
  Nest nest = arrange_loops(call);
  const bool is_matrix_product = nest.kernel == Nest::Kernel::Matrix;
  const bool in_halves = is_too_long(call, is_matrix_product);
  if (const auto order = in_halves ? nullptr : order_to_stream<T>(nest)) {
    return stream<T>(nest, *order);
  }
  if (call.fresh && (in_halves || !nest.writes_once)) {
    fill_zeros(static_cast<T*>(call.out.data), call.out.size);
  }
  if (in_halves) {
    const auto [first, second] = halves(call);
    contract<T>(first);
    poll();
    return contract<T>(second);
  }
  ContractCall& outer = nest.outer;
  if (nest.kernel == Nest::Kernel::Axpy && !nest.writes_once && outer.loops.empty()) {
    drop_zero_weights<T>(outer.count, outer.right, {&outer.out.offsets, &outer.left.offsets});
  }
  if (is_matrix_product) return run_matrix_kernel<T>(nest);
  if (run_small_products<T>(nest)) return;
  nest.writes_once ? run_vector_kernel<T, true>(nest) : run_vector_kernel<T, false>(nest);
}

template void prepare<float>(const ContractCall&);
template void prepare<double>(const ContractCall&);
template void contract<float>(const ContractCall&);
template void contract<double>(const ContractCall&);

}  // namespace tprism::cpu
