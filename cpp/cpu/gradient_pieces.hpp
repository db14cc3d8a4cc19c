#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "cpu/arrays.hpp"
#include "cpu/sparse_weights.hpp"
#include "executor/backend.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {

/// A gradient's row terms, sorted by row. A row has a *place*: its number, or where the terms are
/// few and no other row is wanted, its position among the rows that have any.
template <class T>
class RowAddends {
 public:
  struct Addend {
    const T* source;
    T weight;
  };

  /// The longest list is read where it lies, since its order is usually known already.
  RowAddends(const GradientCall& gradient, bool every_row) : lists_(gradient.row_terms) {
    const Table& table = *gradient.table;
    Index total = 0;
    for (RowTermsCall& terms : lists_) {
      drop_zero_weights<T>(terms.count, terms.weights, {&terms.rows, &terms.sources.offsets});
      total += terms.count;
    }
    are_few_ = !every_row && total * kRowsPerTerm < table.rows();
    if (are_few_) {
      sort_few(table);
      return;
    }
    if (lists_.empty()) return;
    longest_ = &*std::max_element(lists_.begin(), lists_.end(),
                                  [](const auto& a, const auto& b) { return a.count < b.count; });
    longest_by_row_ = longest_->rows.by_row(longest_->count, table.row_size(), table.rows());
    longest_weights_ =
        weights_by_row(*longest_by_row_, longest_->weights, static_cast<T>(longest_->scale));
    std::vector<std::pair<Index, Addend>> others;
    for (const RowTermsCall& terms : lists_) {
      for (Index k = 0; &terms != longest_ && k < terms.count; ++k) {
        others.emplace_back(terms.rows[k] / table.row_size(), addend(terms, k));
      }
    }
    others_ = group_items(
        length(others), table.rows(), [&](Index k) { return others[k].first; },
        [&](Index k) { return others[k].second; });
  }

  bool are_few() const { return are_few_; }
  /// By place, if they are few.
  const std::vector<Index>& rows() const { return rows_; }

  bool has_any(Index row) const {
    return longest_ != nullptr && !(longest_by_row_->members[row].empty() && others_[row].empty());
  }

  template <class Use>
  EIGEN_ALWAYS_INLINE void for_each(Index place, const Use& use) const {
    if (longest_ != nullptr) {
      const Lists<int>& members = longest_by_row_->members;
      const Operand& sources = longest_->sources;
      for (Index k = members.starts[place]; k < members.starts[place + 1]; ++k) {
        use(Addend{static_cast<const T*>(sources.data) + sources.offsets[members.items[k]],
                   longest_weights_[k]});
      }
    }
    if (place >= others_.size()) return;
    for (const Addend& other : others_[place]) use(other);
  }

 private:
  static constexpr Index kRowsPerTerm = 4;

  void sort_few(const Table& table) {
    const double per_entry = 1 / static_cast<double>(table.row_size());
    std::vector<std::pair<Index, Addend>> all;
    for (const RowTermsCall& terms : lists_) {
      for (Index k = 0; k < terms.count; ++k) {
        all.emplace_back(Offsets::divide(terms.rows[k], per_entry), addend(terms, k));
      }
    }
    for (const int number :
         order_by_key(length(all), table.rows(), [&](Index k) { return all[k].first; })) {
      if (rows_.empty() || rows_.back() != all[number].first) {
        rows_.push_back(all[number].first);
        others_.close();
      }
      others_.items.push_back(all[number].second);
      ++others_.starts.back();
    }
  }

  static Addend addend(const RowTermsCall& terms, Index k) {
    return {static_cast<const T*>(terms.sources.data) + terms.sources.offsets[k],
            static_cast<T>(terms.scale) *
                static_cast<const T*>(terms.weights.data)[terms.weights.offsets[k]]};
  }

  std::vector<RowTermsCall> lists_;
  const RowTermsCall* longest_ = nullptr;
  std::shared_ptr<const RowOrder> longest_by_row_;
  std::vector<T> longest_weights_;
  Lists<Addend> others_;
  bool are_few_ = false;
  std::vector<Index> rows_;
};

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
    const Index last = (share.end + row_size - 1) / row_size;
    const std::vector<std::uint8_t>& trainable = table_.trainable();
    for (Index row = share.begin / row_size; row < last;) {
      const bool has_addends = addends_.has_any(row);
      Index end = row + 1;
      while (!has_addends && end < last && trainable[end] == trainable[row] &&
             !addends_.has_any(end))
        ++end;
      if (trainable[row] != 0 && (every_row_ || has_addends)) {
        for_run({std::max(row * row_size, share.begin), std::min(end * row_size, share.end)}, row,
                has_addends ? row : kNoPlace, use);
      }
      row = end;
    }
  }

 private:
  static constexpr Index kPart = 16;
  static constexpr Index kNoPlace = -1;

  template <class Use>
  void for_few(Range places, const Use& use) const {
    for (Index place = places.begin; place < places.end; ++place) {
      const Index row = addends_.rows()[place];
      if (table_.trainable()[row] == 0) continue;
      for_run({row * table_.row_size(), (row + 1) * table_.row_size()}, row, place, use);
    }
  }

  template <class Use>
  void for_run(Range run, Index row, Index place, const Use& use) const {
    alignas(64) static constexpr std::array<T, kPiece> kZeros{};
    alignas(64) std::array<T, kPiece> sum;
    for (Index offset = run.begin; offset < run.end; offset += kPiece) {
      const Index count = std::min(kPiece, run.end - offset);
      const T* so_far = dense_ != nullptr ? dense_ + offset : kZeros.data();
      if (place != kNoPlace) {
        add_addends(place, offset - row * table_.row_size(), count, so_far, sum.data());
      }
      use(offset, count, place != kNoPlace ? sum.data() : so_far);
    }
  }

  /// The sums stay in registers until the last addend.
  void add_addends(Index place, Index column, Index count, const T* start, T* out) const {
    for_tiles<T, kRowRegisters>(count, [&](auto zero, auto registers, Index first) {
      using Number = decltype(zero);
      constexpr Index kStep = sizeof(Number) / sizeof(T);
      std::array<Number, registers> sums;
      for (int k = 0; k < registers; ++k) {
        sums[k] = packets::ploadu<Number>(start + first + k * kStep);
      }
      addends_.for_each(place, [&](const auto& addend) {
        if (addend.weight == 0) return;
        const Number weight = packets::pset1<Number>(addend.weight);
        const T* const source = addend.source + column + first;
        for (int k = 0; k < registers; ++k) {
          sums[k] = packets::pmadd(weight, packets::ploadu<Number>(source + k * kStep), sums[k]);
        }
      });
      for (int k = 0; k < registers; ++k) packets::pstoreu(out + first + k * kStep, sums[k]);
    });
  }

  const Table& table_;
  const T* dense_;
  bool every_row_;
  RowAddends<T> addends_;
};

}  // namespace tprism::cpu
