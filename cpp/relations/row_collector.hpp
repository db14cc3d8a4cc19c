#pragma once

#include <numeric>
#include <vector>

#include "relations/relation.hpp"
#include "relations/row_sum.hpp"

namespace tprism {

/// Unites rows whose prefixes come in no order, and adds each sum to a relation once.
class RowCollector {
 public:
  explicit RowCollector(Relation& relation)
      : relation_(relation), width_(std::max(relation.arity() - 1, 0)) {}

  void add(const Id* prefix, Row row) {
    constexpr Index kMostWaiting = 1 << 18;
    prefixes_.insert(prefixes_.end(), prefix, prefix + width_);
    rows_.push_back(std::move(row));
    if (length(rows_) == kMostWaiting) flush();
  }

  void flush() {
    order_.resize(rows_.size());
    std::iota(order_.begin(), order_.end(), 0);
    const auto precedes = [this](Index a, Index b) {
      return std::lexicographical_compare(prefix(a), prefix(a + 1), prefix(b), prefix(b + 1));
    };
    std::sort(order_.begin(), order_.end(), precedes);
    for (Index k = 0; k < length(order_); ++k) {
      sum_.add(rows_[order_[k]]);
      if (k + 1 == length(order_) || precedes(order_[k], order_[k + 1])) {
        relation_.add_row(prefix(order_[k]), sum_.take());
      }
    }
    prefixes_.clear();
    rows_.clear();
  }

 private:
  const Id* prefix(Index number) const { return prefixes_.data() + number * width_; }

  Relation& relation_;
  Index width_;
  std::vector<Id> prefixes_;
  std::vector<Row> rows_;
  std::vector<int> order_;
  RowSum sum_;
};

}  // namespace tprism
