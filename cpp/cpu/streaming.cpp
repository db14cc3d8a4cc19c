#include "cpu/streaming.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "cpu/arrays.hpp"
#include "cpu/sparse_weights.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {
namespace {

const Operand& larger_input(const ContractCall& call) {
  return call.left.size > call.right.size ? call.left : call.right;
}

/// Calls `use(tile, first column, members)` on those of a few rows that have members. A tile is an
/// array of registers, and `starts` begins with the first row's.
template <class T, class Use>
EIGEN_ALWAYS_INLINE void for_row_tiles(const Nest& nest, Range rows, const Index* starts,
                                       const Use& use) {
  constexpr Index kRowsAhead = 2;
  std::array<Index, WeighedRows<T>::kMostRows + kRowsAhead> used;
  Index count = 0;
  for (Index row = 0; row < rows.size(); ++row) {
    used[count] = row;
    count += static_cast<Index>(starts[row] != starts[row + 1]);
  }
  std::iota(&used[count], &used[count] + kRowsAhead, rows.size());
  const Index width = nest.inner.extent;
  const T* const table = static_cast<const T*>(larger_input(nest.outer).data) + rows.begin * width;
  for (Index next = 0; next < count; ++next) {
    const Index row = used[next];
    const Index ahead = (used[next + kRowsAhead] - row) * width;
    for_tiles<T, kRowRegisters>(width, [&](auto zero, auto registers, Index first) {
      using Number = decltype(zero);
      constexpr Index kStep = kLanesOf<Number>;
      const T* const from = as_base(table + row * width + first);
      const T* const coming = as_base(from + ahead);
      std::array<Number, registers> tile;
      for (int k = 0; k < registers; ++k) {
        tile[k] = packets::ploadu<Number>(from + k * kStep);
        if (k * kStep % kLine<T> == 0) __builtin_prefetch(coming + k * kStep);
      }
      use(tile, first, Range{starts[row], starts[row + 1]});
    });
  }
}

template <class T, class Number, std::size_t Count>
EIGEN_ALWAYS_INLINE T dot_tile(const std::array<Number, Count>& tile, const T* other) {
  constexpr std::size_t kSums = std::min<std::size_t>(Count, 4);
  std::array<Number, kSums> sums;
  for (std::size_t k = 0; k < Count; ++k) {
    const Number part = packets::ploadu<Number>(other + k * kLanesOf<Number>);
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
  std::vector<Index> offsets;
  for_few_rows<T>(rows, [&](Range few) {
    const Index* const starts = &order.members.starts[few.begin];
    const Index base = starts[0];
    offsets.resize(starts[few.size()] - base);
    small.offsets.with_lookup([&](const auto offset_of) {
      const int* const members = order.members.items.data() + base;
      for (Index k = 0; k < length(offsets); ++k) offsets[k] = offset_of(members[k]);
    });
    const Index* const found = offsets.data();
    for_row_tiles<T>(nest, few, starts, [=](const auto& tile, Index first, Range places) {
      for (Index k = places.begin; k < places.end; ++k) {
        const T part = dot_tile(tile, as_base(others + found[k - base] + first));
        dots[k] = first == 0 ? part : dots[k] + part;
      }
    });
  });
}

/// The products are written in the order of the rows, which keeps them out of the cache's way.
template <class T>
void stream_dots(const Nest& nest, const RowOrder& order, int threads) {
  constexpr Index kPiecesPerThread = 32;
  const ContractCall& call = nest.outer;
  const std::unique_ptr<T[]> dots(new T[call.count]);
  if (call.fresh && !nest.writes_once) fill_zeros(static_cast<T*>(call.out.data), call.out.size);
  const Index rows = order.members.size();
  in_pieces(threads, rows, 1 + rows / threads / kPiecesPerThread,
            [&](Range piece) { dot_rows(nest, order, piece, dots.get()); });
  const bool are_distinct = !call.out.offsets.is_listed() && !call.out.offsets.is_shared();
  in_parallel(are_distinct ? threads : 1, [&](Worker worker) {
    const Range share = worker.share(call.count);
    const auto scale = static_cast<T>(call.scale);
    T* const out = static_cast<T*>(call.out.data);
    const int* const places = order.places.data();
    call.out.offsets.with_lookup([&, adds = !nest.writes_once](const auto offset_of) {
      for (Index member = share.begin; member < share.end; ++member) {
        T& place = out[offset_of(member)];
        place = (adds ? place : T{0}) + scale * dots[places[member]];
      }
    });
  });
}

template <class T>
void add_rows(const Nest& nest, const RowOrder& order, Range rows, const T* weights, T* out) {
  WeighedRows<T> weighed;
  for_few_rows<T>(rows, [&](Range few) {
    weighed.load(order, few, weights, nest.outer.out.offsets);
    const auto* const members = weighed.members();
    for_row_tiles<T>(nest, few, weighed.starts(), [=](const auto& tile, Index first, Range places) {
      using Number = std::decay_t<decltype(tile[0])>;
      for (Index k = places.begin; k < places.end; ++k) {
        const Number weight = packets::pset1<Number>(members[k].weight);
        T* sum = as_base(out + members[k].offset + first);
        for (const Number& part : tile) {
          packets::pstoreu(sum, packets::pmadd(weight, part, packets::ploadu<Number>(sum)));
          sum += kLanesOf<Number>;
        }
      }
    });
  });
}

/// Each thread takes a fixed share of the rows, and sums into its own copy of the result.
template <class T>
void stream_sums(const Nest& nest, const RowOrder& order, int threads) {
  const ContractCall& call = nest.outer;
  const auto weights = weights_by_row(order, call.right, static_cast<T>(call.scale));
  T* const out = static_cast<T*>(call.out.data);
  std::vector<Eigen::Array<T, Eigen::Dynamic, 1>> copies(threads);
  in_parallel(threads, [&](Worker worker) {
    if (worker.number > 0) copies[worker.number].setZero(call.out.size);
    if (worker.number == 0 && call.fresh) std::fill_n(out, call.out.size, T{0});
    add_rows(nest, order, worker.share(order.members.size()), weights.get(),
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
