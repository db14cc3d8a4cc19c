#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "cpu/sparse_weights.hpp"
#include "executor/backend.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {

/// A gradient's row terms, sorted by row.
template <class T>
class RowAddends {
 public:
  struct Addend {
    const T* source;
    T weight;
  };

  /// The longest list is read where it lies, since its order is usually known already.
  explicit RowAddends(const GradientCall& gradient) : lists_(gradient.row_terms) {
    const Table& table = *gradient.table;
    if (lists_.empty()) return;
    for (RowTermsCall& terms : lists_) {
      drop_zero_weights<T>(terms.count, terms.weights, {&terms.rows, &terms.sources.offsets});
    }
    longest_ = &*std::max_element(lists_.begin(), lists_.end(),
                                  [](const auto& a, const auto& b) { return a.count < b.count; });
    longest_by_row_ = longest_->rows.by_row(longest_->count, table.row_size(), table.rows());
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

  bool has_any(Index row) const {
    return longest_ != nullptr && !((*longest_by_row_)[row].empty() && others_[row].empty());
  }

  template <class Use>
  void for_each(Index row, const Use& use) const {
    if (longest_ == nullptr) return;
    for (const int member : (*longest_by_row_)[row]) use(addend(*longest_, member));
    for (const Addend& other : others_[row]) use(other);
  }

 private:
  static Addend addend(const RowTermsCall& terms, Index k) {
    return {static_cast<const T*>(terms.sources.data) + terms.sources.offsets[k],
            static_cast<T>(terms.scale) *
                static_cast<const T*>(terms.weights.data)[terms.weights.offsets[k]]};
  }

  std::vector<RowTermsCall> lists_;
  const RowTermsCall* longest_ = nullptr;
  std::shared_ptr<const Lists<int>> longest_by_row_;
  Lists<Addend> others_;
};

/// A table's gradient, summed in pieces that fit the first-level cache.
template <class T>
class GradientPieces {
 public:
  explicit GradientPieces(const GradientCall& gradient)
      : table_(*gradient.table),
        dense_(static_cast<const T*>(gradient.dense)),
        addends_(gradient) {}

  /// Calls `use(offset, count, gradient)` on the worker's share of the trainable rows, without
  /// penalties. Rows with no gradient are passed over unless `every_row` is set.
  template <class Use>
  void for_each(Worker worker, bool every_row, const Use& use) const {
    const Index row_size = table_.row_size();
    const Range lines = worker.share((table_.size() + kLine - 1) / kLine);
    const Range share{lines.begin * kLine, std::min(lines.end * kLine, table_.size())};
    const Index last = (share.end + row_size - 1) / row_size;
    const std::vector<std::uint8_t>& trainable = table_.trainable();
    for (Index row = share.begin / row_size; row < last;) {
      const bool has_addends = addends_.has_any(row);
      Index end = row + 1;
      while (!has_addends && end < last && trainable[end] == trainable[row] &&
             !addends_.has_any(end))
        ++end;
      if (trainable[row] != 0 && (every_row || dense_ != nullptr || has_addends)) {
        for_run({std::max(row * row_size, share.begin), std::min(end * row_size, share.end)}, row,
                use);
      }
      row = end;
    }
  }

 private:
  static constexpr Index kLine = 16;
  static constexpr Index kPiece = 512;

  template <class Use>
  void for_run(Range run, Index row, const Use& use) const {
    alignas(64) static constexpr std::array<T, kPiece> kZeros{};
    alignas(64) std::array<T, kPiece> sum;
    for (Index offset = run.begin; offset < run.end; offset += kPiece) {
      const Index count = std::min(kPiece, run.end - offset);
      const T* so_far = dense_ != nullptr ? dense_ + offset : kZeros.data();
      addends_.for_each(row, [&](const auto& addend) {
        const T weight = addend.weight;
        if (weight == 0) return;
        const T* source = addend.source + (offset - row * table_.row_size());
        const T* before = std::exchange(so_far, sum.data());
#pragma omp simd
        for (Index k = 0; k < count; ++k) sum[k] = before[k] + weight * source[k];
      });
      use(offset, count, so_far);
    }
  }

  const Table& table_;
  const T* dense_;
  RowAddends<T> addends_;
};

}  // namespace tprism::cpu
