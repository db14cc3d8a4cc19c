#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <vector>

#include "backend/backend.hpp"
#include "cpu/arrays.hpp"
#include "cpu/row_addends.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {

/// A table's gradient, summed in pieces that fit the first-level cache.
template <class T>
class GradientPieces {
 public:
  static constexpr Index kPiece = 512;

  /// Rows with no gradient are passed over unless `every_row` is set.
  GradientPieces(const GradientCall& gradient, bool every_row)
      : table_(*gradient.table),
        dense_(static_cast<const T*>(gradient.dense)),
        every_row_(every_row || dense_ != nullptr),
        addends_(gradient, every_row_) {}

  /// How many entries for_each() goes over.
  Index work() const {
    return addends_.are_few() ? length(addends_.rows()) * table_.row_size() : table_.size();
  }

  /// The work comes in so many parts: rows, or cache lines.
  Index part_count() const {
    return addends_.are_few() ? length(addends_.rows()) : (table_.size() + kPart - 1) / kPart;
  }

  /// Calls `use(offset, count, gradient)` on the trainable rows in these parts, without penalties.
  template <class Use>
  void for_each(Range parts, const Use& use) const {
    if (addends_.are_few()) return for_few(parts, use);
    const Index row_size = table_.row_size();
    const Range share{parts.begin * kPart, std::min(parts.end * kPart, table_.size())};
    if (share.size() <= 0) return;
    const std::uint8_t* const trainable = table_.trainable().data();
    const Range rows{share.begin / row_size, (share.end + row_size - 1) / row_size};
    if (every_row_ && addends_.empty() &&
        std::memchr(trainable + rows.begin, 0, rows.size()) == nullptr) {
      return for_run(share, 0, {}, use);
    }
    // Rows with no addends wait for their like, since they may be as short as one number.
    Range waiting{share.begin, share.begin};
    addends_.for_rows(rows, [&](Index row, const Addends& addends) {
      const Index end = std::min((row + 1) * row_size, share.end);
      if (every_row_ && trainable[row] != 0 && addends.empty()) {
        waiting.end = end;
        return;
      }
      for_run(waiting, 0, {}, use);
      if (trainable[row] != 0 && !addends.empty()) for_run({waiting.end, end}, row, addends, use);
      waiting = {end, end};
    });
    for_run(waiting, 0, {}, use);
  }

 private:
  using Addends = typename RowAddends<T>::Row;
  static constexpr Index kPart = 16;

  template <class Use>
  void for_few(Range places, const Use& use) const {
    for (Index place = places.begin; place < places.end; ++place) {
      const Index row = addends_.rows()[place];
      if (table_.trainable()[row] == 0) continue;
      for_run({row * table_.row_size(), (row + 1) * table_.row_size()}, row,
              addends_.at_place(place), use);
    }
  }

  template <class Use>
  EIGEN_ALWAYS_INLINE void for_run(Range run, Index row, const Addends& addends,
                                   const Use& use) const {
    alignas(64) static constexpr std::array<T, kPiece> kZeros{};
    alignas(64) std::array<T, kPiece> sum;
    for (Index offset = run.begin; offset < run.end; offset += kPiece) {
      const Index count = std::min(kPiece, run.end - offset);
      const T* so_far = dense_ != nullptr ? dense_ + offset : kZeros.data();
      if (!addends.empty()) {
        add_addends(addends, offset - row * table_.row_size(), count, so_far, sum.data());
      }
      use(offset, count, addends.empty() ? so_far : sum.data());
    }
  }

  /// The sums stay in registers until the last addend.
  EIGEN_ALWAYS_INLINE static void add_addends(const Addends& addends, Index column, Index count,
                                              const T* start, T* out) {
    for_tiles<T, kRowRegisters>(
        count, [&](auto zero, auto registers, Index first) __attribute__((always_inline)) {
          using Number = decltype(zero);
          constexpr Index kStep = kLanesOf<Number>;
          std::array<Number, registers> sums;
          for (int k = 0; k < registers; ++k) {
            sums[k] = packets::ploadu<Number>(start + first + k * kStep);
          }
          const auto add = [&](const T* row, T factor) __attribute__((always_inline)) {
            const Number weight = packets::pset1<Number>(factor);
            const T* const source = as_base(row + column + first);
            for (int k = 0; k < registers; ++k) {
              sums[k] =
                  packets::pmadd(weight, packets::ploadu<Number>(source + k * kStep), sums[k]);
            }
          };
          for (const auto& term : addends.of_longest)
            add(addends.sources + term.offset, term.weight);
          for (const auto& term : addends.of_others) add(term.source, term.weight);
          for (int k = 0; k < registers; ++k) packets::pstoreu(out + first + k * kStep, sums[k]);
        });
  }

  const Table& table_;
  const T* dense_;
  bool every_row_;
  RowAddends<T> addends_;
};

}  // namespace tprism::cpu
