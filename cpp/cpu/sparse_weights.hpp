#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <vector>

#include "backend/backend.hpp"
#include "cpu/arrays.hpp"
#include "support/parallel.hpp"
#include "support/prefetch.hpp"

namespace tprism::cpu {

/// Most of a hinge's gradient is zeros. Where that holds of a long batch's scalar weights, this
/// drops the members that add nothing from `count`, `weights` and the `others`.
template <class T>
void drop_zero_weights(Index& count, Operand& weights, std::initializer_list<Offsets*> others) {
  constexpr Index kShortest = 1024;
  constexpr Index kMembersPerNonzero = 4;
  if (count < kShortest || weights.offsets.is_listed() || weights.offsets.step() != 1) return;
  const T* values = static_cast<const T*>(weights.data) + weights.offsets[0];
  const Index nonzero = count - std::count(values, values + count, T{0});
  if (nonzero * kMembersPerNonzero > count) return;
  std::vector<Index> kept(nonzero + 1);
  for (Index member = 0, next = 0; member < count; ++member) {
    kept[next] = member;
    next += static_cast<Index>(values[member] != 0);
  }
  kept.pop_back();
  weights.offsets = weights.offsets.select(kept);
  for (Offsets* offsets : others) *offsets = offsets->select(kept);
  count = nonzero;
}

/// The members' weights times `scale`, in the order of their rows. Done on its own, this finds them
/// in the cache, which a stream of rows would sweep.
template <class T>
std::unique_ptr<T[]> weights_by_row(const RowOrder& order, const Operand& weights, T scale) {
  constexpr Index kLookupCost = 4;
  const int* const members = order.members.items.data();
  std::unique_ptr<T[]> sorted(new T[order.places.size()]);
  for_ranges(length(order.places), kLookupCost, [&](Range range) {
    const T* const numbers = static_cast<const T*>(weights.data);
    for (Index k = 0; weights.size <= kCached<T> && k < weights.size; k += kLine<T>) {
      prefetch(numbers + k);
    }
    weights.offsets.with_lookup([=, out = sorted.get()](const auto offset_of) {
#pragma omp simd
      for (Index k = range.begin; k < range.end; ++k)
        out[k] = scale * numbers[offset_of(members[k])];
    });
  });
  return sorted;
}

/// The members that start in a few consecutive rows, without those that weigh nothing. A kernel
/// then has no branch to guess for each member.
template <class T>
class WeighedRows {
 public:
  static constexpr Index kMostRows = 256;

  struct Member {
    /// Into the operand that is neither the weights nor read by rows.
    Index offset;
    T weight;
  };

  /// `weights` are from weights_by_row().
  void load(const RowOrder& order, Range rows, const T* weights, const Offsets& others) {
    const Index* const starts = &order.members.starts[rows.begin];
    const Index first = starts[0];
    const Index count = starts[rows.size()] - first;
    if (room_ < count) members_.reset(new Member[room_ = 2 * count]);
    mark_kept(weights + first, count);
    for (Index k = 0; k <= rows.size(); ++k) {
      const auto place = static_cast<std::uint64_t>(starts[k] - first);
      const Marks& marks = marks_[place / 64];
      starts_[k] = marks.before + __builtin_popcountll(marks.bits & ~(~0ULL << place % 64));
    }
    others.with_lookup([&, next = members_.get()](const auto offset_of) mutable {
      const int* sorted = order.members.items.data() + first;
      for (Index at = 0; at < count; at += 64) {
        for (std::uint64_t bits = marks_[at / 64].bits; bits != 0; bits &= bits - 1) {
          const Index k = at + __builtin_ctzll(bits);
          *next++ = {offset_of(sorted[k]), weights[first + k]};
        }
      }
    });
  }

  /// From the first of the rows.
  const Index* starts() const { return starts_.data(); }
  const Member* members() const { return members_.get(); }
  Span<const Member> operator[](Index row) const {
    return {members() + starts_[row], starts_[row + 1] - starts_[row]};
  }

 private:
  /// Which of 64 members are kept, and how many before them.
  struct Marks {
    std::uint64_t bits;
    Index before;
  };

  /// Through bits, since a store whose address depends on a weight would hold up the next load.
  void mark_kept(const T* weights, Index count) {
    marks_.resize(count / 64 + 1);
    for (Index at = 0, kept = 0; at <= count; at += 64) {
      const auto size = static_cast<std::uint64_t>(std::min<Index>(64, count - at));
      std::uint64_t bits = 0;
#pragma omp simd reduction(| : bits)
      for (std::uint64_t k = 0; k < size; ++k) bits |= std::uint64_t{weights[at + k] != 0} << k;
      marks_[at / 64] = {bits, kept};
      kept += __builtin_popcountll(bits);
    }
  }

  std::array<Index, kMostRows + 1> starts_{};
  Index room_ = 0;
  std::unique_ptr<Member[]> members_;
  std::vector<Marks> marks_;
};

/// Calls `use(rows)` on pieces that WeighedRows can take.
template <class T, class Use>
void for_few_rows(Range rows, const Use& use) {
  for (Index first = rows.begin; first < rows.end; first += WeighedRows<T>::kMostRows) {
    use(Range{first, std::min(first + WeighedRows<T>::kMostRows, rows.end)});
  }
}

}  // namespace tprism::cpu
