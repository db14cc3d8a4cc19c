#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "cpu/parallel.hpp"
#include "executor/backend.hpp"

namespace tprism::cpu {

/// One thread's share of a table's gradient, summed in pieces that fit the first-level cache.
template <class T>
class GradientPieces {
 public:
  GradientPieces(const GradientCall& gradient, Worker worker)
      : gradient_(gradient), table_(*gradient.table), row_size_(table_.row_size()) {
    const Range lines = worker.share((table_.size() + kLine - 1) / kLine);
    share_ = {lines.begin * kLine, std::min(lines.end * kLine, table_.size())};
    if (share_.size() <= 0) return;
    rows_ = {share_.begin / row_size_, (share_.end + row_size_ - 1) / row_size_};
    if (!gradient.row_terms.empty()) sort_addends();
  }

  /// Calls `use(offset, count, gradient)` on each piece of the trainable rows, without penalties.
  /// Rows with no gradient are passed over unless `every_row` is set.
  template <class Use>
  void for_each(bool every_row, const Use& use) const {
    const std::vector<std::uint8_t>& trainable = table_.trainable();
    for (Index row = rows_.begin; row < rows_.end;) {
      const Span<const int> terms = terms_of(row);
      Index end = row + 1;
      while (terms.empty() && end < rows_.end && trainable[end] == trainable[row] &&
             terms_of(end).empty()) {
        ++end;
      }
      if (trainable[row] != 0 && (every_row || gradient_.dense != nullptr || !terms.empty())) {
        const Range run{std::max(row * row_size_, share_.begin), std::min(end * row_size_, share_.end)};
        for_run(run, row * row_size_, terms, use);
      }
      row = end;
    }
  }

 private:
  static constexpr Index kLine = 16;
  static constexpr Index kPiece = 1024;

  struct Addend {
    const T* source;
    T weight;
    int row;
  };

  void sort_addends() {
    // Row offsets are exact multiples, and a multiplication is far cheaper than a division.
    const double per_element = 1 / static_cast<double>(row_size_);
    for (const RowTermsCall& terms : gradient_.row_terms) {
      const auto* weights = static_cast<const T*>(terms.weights.data);
      const auto* sources = static_cast<const T*>(terms.sources.data);
      for (Index k = 0; k < terms.count; ++k) {
        const T weight = static_cast<T>(terms.scale) * weights[terms.weights.offsets[k]];
        if (weight == 0) continue;
        const auto row = static_cast<Index>(static_cast<double>(terms.rows[k] + 1) * per_element);
        if (row < rows_.begin || row >= rows_.end) continue;
        addends_.push_back({sources + terms.sources.offsets[k], weight, static_cast<int>(row - rows_.begin)});
      }
    }
    by_row_ = group_by(length(addends_), rows_.size(), [&](Index k) { return addends_[k].row; });
  }

  Span<const int> terms_of(Index row) const {
    return addends_.empty() ? Span<const int>{} : by_row_[row - rows_.begin];
  }

  template <class Use>
  void for_run(Range run, Index row_start, Span<const int> terms, const Use& use) const {
    alignas(64) static constexpr std::array<T, kPiece> kZeros{};
    alignas(64) std::array<T, kPiece> sum;
    const auto* dense = static_cast<const T*>(gradient_.dense);
    for (Index offset = run.begin; offset < run.end; offset += kPiece) {
      const Index count = std::min(kPiece, run.end - offset);
      const T* so_far = dense != nullptr ? dense + offset : kZeros.data();
      for (const int term : terms) {
        const T weight = addends_[term].weight;
        const T* source = addends_[term].source + (offset - row_start);
#pragma omp simd
        for (Index k = 0; k < count; ++k) sum[k] = so_far[k] + weight * source[k];
        so_far = sum.data();
      }
      use(offset, count, so_far);
    }
  }

  const GradientCall& gradient_;
  const Table& table_;
  Index row_size_;
  Range share_{0, 0};
  Range rows_{0, 0};
  std::vector<Addend> addends_;
  Lists<int> by_row_;
};

}  // namespace tprism::cpu
