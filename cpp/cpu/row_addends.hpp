#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "backend/backend.hpp"
#include "cpu/sparse_weights.hpp"

namespace tprism::cpu {

/// A gradient's row terms, sorted by row. The longest list is read where it lies, since its order
/// is usually known already. The others are sorted here, as are all if they are few.
template <class T>
class RowAddends {
 public:
  struct Addend {
    const T* source;
    T weight;
  };

  /// The addends of one row.
  struct Row {
    const T* sources = nullptr;
    Span<const typename WeighedRows<T>::Member> of_longest;
    Span<const Addend> of_others;

    bool empty() const { return of_longest.empty() && of_others.empty(); }
  };

  RowAddends(const GradientCall& gradient, bool every_row) : lists_(gradient.row_terms) {
    const Table& table = *gradient.table;
    Index total = 0;
    for (RowTermsCall& terms : lists_) {
      if (!every_row) {
        drop_zero_weights<T>(terms.count, terms.weights, {&terms.rows, &terms.sources.offsets});
      }
      total += terms.count;
    }
    are_few_ = !every_row && total * kRowsPerTerm < table.rows();
    if (!are_few_ && !lists_.empty()) {
      longest_ = &*std::max_element(lists_.begin(), lists_.end(),
                                    [](const auto& a, const auto& b) { return a.count < b.count; });
      longest_by_row_ = longest_->rows.by_row(longest_->count, table.row_size(), table.rows());
      longest_weights_ =
          weights_by_row(*longest_by_row_, longest_->weights, static_cast<T>(longest_->scale));
    }
    sort_others(table);
  }

  static Addend addend(const RowTermsCall& terms, Index k) {
    return {static_cast<const T*>(terms.sources.data) + terms.sources.offsets[k],
            static_cast<T>(terms.scale) *
                static_cast<const T*>(terms.weights.data)[terms.weights.offsets[k]]};
  }

  bool empty() const { return lists_.empty(); }
  /// Whether only the rows that have addends are wanted, and those are few.
  bool are_few() const { return are_few_; }
  /// Those rows.
  const std::vector<Index>& rows() const { return rows_; }
  Row at_place(Index place) const { return {nullptr, {}, others_[place]}; }

  /// Calls `use(row, addends)` for each of the rows.
  template <class Use>
  void for_rows(Range rows, const Use& use) const {
    WeighedRows<T> weighed;
    Index place = std::lower_bound(rows_.begin(), rows_.end(), rows.begin) - rows_.begin();
    const T* const sources = longest_ ? static_cast<const T*>(longest_->sources.data) : nullptr;
    for_few_rows<T>(rows, [&](Range few) {
      if (longest_ != nullptr) {
        weighed.load(*longest_by_row_, few, longest_weights_.get(), longest_->sources.offsets);
      }
      for (Index row = few.begin; row < few.end; ++row) {
        const bool has_others = place < length(rows_) && rows_[place] == row;
        use(row, Row{sources, weighed[row - few.begin],
                     has_others ? others_[place++] : Span<const Addend>{}});
      }
    });
  }

 private:
  static constexpr Index kRowsPerTerm = 4;

  void sort_others(const Table& table) {
    const double per_entry = 1 / static_cast<double>(table.row_size());
    std::vector<std::pair<Index, Addend>> all;
    for (const RowTermsCall& terms : lists_) {
      for (Index k = 0; &terms != longest_ && k < terms.count; ++k) {
        const Addend found = addend(terms, k);
        if (found.weight != 0) all.emplace_back(Offsets::divide(terms.rows[k], per_entry), found);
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

  std::vector<RowTermsCall> lists_;
  const RowTermsCall* longest_ = nullptr;
  std::shared_ptr<const RowOrder> longest_by_row_;
  std::unique_ptr<T[]> longest_weights_;
  std::vector<Index> rows_;
  /// By place among `rows_`.
  Lists<Addend> others_;
  bool are_few_ = false;
};

}  // namespace tprism::cpu
