#include "cpu/streaming.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "cpu/arrays.hpp"
#include "cpu/sparse_weights.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {
namespace {

const Operand& larger_input(const ContractCall& call) {
  return call.left.size > call.right.size ? call.left : call.right;
}

/// Calls `use(tile, first column, members)` on the rows that have members. A tile is an array of
/// registers, and `members` are places in the order.
template <class T, class Use>
EIGEN_ALWAYS_INLINE void for_row_tiles(const Nest& nest, const RowOrder& order, Range rows,
                                       const Use& use) {
  constexpr Index kReadAhead = 32 * kLine<T>;
  const Index width = nest.inner.extent;
  const T* const table = static_cast<const T*>(larger_input(nest.outer).data);
  const Index* const starts = order.members.starts.data();
  for (Index row = rows.begin; row < rows.end; ++row) {
    const Range members{starts[row], starts[row + 1]};
    if (members.size() == 0) continue;
    for_tiles<T, kRowRegisters>(width, [&](auto zero, auto registers, Index first) {
      using Number = decltype(zero);
      constexpr Index kStep = sizeof(Number) / sizeof(T);
      const T* const from = table + row * width + first;
      std::array<Number, registers> tile;
      for (int k = 0; k < registers; ++k) {
        tile[k] = packets::ploadu<Number>(from + k * kStep);
        if (k * kStep % kLine<T> == 0) __builtin_prefetch(from + k * kStep + kReadAhead);
      }
      use(tile, first, members);
    });
  }
}

template <class T, class Number, std::size_t Count>
EIGEN_ALWAYS_INLINE T dot_tile(const std::array<Number, Count>& tile, const T* other) {
  constexpr std::size_t kSums = std::min<std::size_t>(Count, 4);
  std::array<Number, kSums> sums;
  for (std::size_t k = 0; k < Count; ++k) {
    const Number part = packets::ploadu<Number>(other + k * sizeof(Number) / sizeof(T));
    sums[k % kSums] =
        k < kSums ? packets::pmul(tile[k], part) : packets::pmadd(tile[k], part, sums[k % kSums]);
  }
  for (std::size_t k = 1; k < kSums; ++k) sums[0] = packets::padd(sums[0], sums[k]);
  return packets::predux(sums[0]);
}

template <class T>
void dot_rows(const Nest& nest, const RowOrder& order, Range rows, T* dots) {
  const ContractCall& call = nest.outer;
  const Operand& small = &larger_input(call) == &call.left ? call.right : call.left;
  const T* const others = static_cast<const T*>(small.data);
  const Offsets offsets = small.offsets;
  const int* const members = order.members.items.data();
  for_row_tiles<T>(nest, order, rows, [&](const auto& tile, Index first, Range places) {
    for (Index k = places.begin; k < places.end; ++k) {
      const T part = dot_tile(tile, others + offsets[members[k]] + first);
      dots[k] = first == 0 ? part : dots[k] + part;
    }
  });
}

/// The products are written in the order of the rows, which keeps them out of the cache's way.
template <class T>
void stream_dots(const Nest& nest, const RowOrder& order, int threads) {
  constexpr Index kPiecesPerThread = 32;
  const ContractCall& call = nest.outer;
  const std::unique_ptr<T[]> dots(new T[call.count]);
  const Index rows = order.members.size();
  in_pieces(threads, rows, 1 + rows / threads / kPiecesPerThread,
            [&](Range piece) { dot_rows(nest, order, piece, dots.get()); });
  const bool are_distinct = !call.out.offsets.is_listed() && !call.out.offsets.is_shared();
  in_parallel(are_distinct ? threads : 1, [&](Worker worker) {
    const Range share = worker.share(call.count);
    const Offsets offsets = call.out.offsets;
    const auto scale = static_cast<T>(call.scale);
    for (Index member = share.begin; member < share.end; ++member) {
      T& place = static_cast<T*>(call.out.data)[offsets[member]];
      place = (nest.writes_once ? T{0} : place) + scale * dots[order.places[member]];
    }
  });
}

template <class T>
void add_rows(const Nest& nest, const RowOrder& order, Range rows, const T* weights, T* out) {
  const Offsets offsets = nest.outer.out.offsets;
  const int* const members = order.members.items.data();
  for_row_tiles<T>(nest, order, rows, [&](const auto& tile, Index first, Range places) {
    using Number = std::decay_t<decltype(tile[0])>;
    for (Index k = places.begin; k < places.end; ++k) {
      if (weights[k] == 0) continue;
      const Number weight = packets::pset1<Number>(weights[k]);
      T* sum = out + offsets[members[k]] + first;
      for (const Number& part : tile) {
        packets::pstoreu(sum, packets::pmadd(weight, part, packets::ploadu<Number>(sum)));
        sum += sizeof(Number) / sizeof(T);
      }
    }
  });
}

/// Each thread takes a fixed share of the rows, and sums into its own copy of the result.
template <class T>
void stream_sums(const Nest& nest, const RowOrder& order, int threads) {
  const ContractCall& call = nest.outer;
  const std::vector<T> weights = weights_by_row(order, call.right, static_cast<T>(call.scale));
  T* const out = static_cast<T*>(call.out.data);
  std::vector<Eigen::Array<T, Eigen::Dynamic, 1>> copies(threads);
  in_parallel(threads, [&](Worker worker) {
    if (worker.number > 0) copies[worker.number].setZero(call.out.size);
    add_rows(nest, order, worker.share(order.members.size()), weights.data(),
             worker.number > 0 ? copies[worker.number].data() : out);
  });
  for_ranges(call.out.size, threads - 1, [&](Range range) {
    for (const auto& copy : copies) {
      if (copy.size() == 0) continue;
      Array<T>(out + range.begin, range.size()) += copy.segment(range.begin, range.size());
    }
  });
}

}  // namespace

template <class T>
std::shared_ptr<const RowOrder> order_to_stream(const Nest& nest) {
  const ContractCall& call = nest.outer;
  const Operand& large = larger_input(call);
  const Index width = nest.inner.extent;
  const bool sums_rows =
      nest.kernel == Nest::Kernel::Axpy && &large == &call.left && !nest.writes_once;
  const bool pays = (nest.kernel == Nest::Kernel::Dot || sums_rows) && call.loops.empty() &&
                    large.offsets.is_listed() && large.size > kCached<T> &&
                    call.out.size <= kCached<T> && width >= kLine<T> &&
                    call.count * width >= large.size;
  if (!pays) return nullptr;
  auto order = large.offsets.by_row(call.count, width, (large.size + width - 1) / width);
  return order->is_aligned ? order : nullptr;
}

template <class T>
void stream(const Nest& nest, const RowOrder& order) {
  const int threads = threads_for(nest.outer.count * nest.inner.extent);
  nest.kernel == Nest::Kernel::Dot ? stream_dots<T>(nest, order, threads)
                                   : stream_sums<T>(nest, order, threads);
}

template std::shared_ptr<const RowOrder> order_to_stream<float>(const Nest&);
template std::shared_ptr<const RowOrder> order_to_stream<double>(const Nest&);
template void stream<float>(const Nest&, const RowOrder&);
template void stream<double>(const Nest&, const RowOrder&);

}  // namespace tprism::cpu
