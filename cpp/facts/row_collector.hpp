#pragma once

#include <vector>

#include "facts/relation.hpp"
#include "facts/row_sum.hpp"
#include "facts/tuple_order.hpp"

namespace tprism {

/// Unites rows whose prefixes come in no order, and adds each sum to a relation once.
class RowCollector {
 public:
  explicit RowCollector(Relation& relation)
      : relation_(relation), width_(std::max(relation.arity() - 1, 0)) {}

  void add(const Id* prefix, Row row) {
    constexpr Index kMostWaiting = 1 << 18;
    for (int column = 0; column < width_; ++column) prefixes_.push_back(prefix[column]);
    rows_.push_back(std::move(row));
    if (length(rows_) == kMostWaiting) flush();
  }

  void flush() {
    if (rows_.size() == 1) relation_.add_row(prefix(0), rows_[0]);
    if (rows_.size() > 1) add_in_order(order_of_tuples(prefixes_.data(), length(rows_), width_));
    prefixes_.clear();
    rows_.clear();
  }

 private:
  const Id* prefix(Index number) const { return prefixes_.data() + number * width_; }

  void add_in_order(const CountedVector<int>& order) {
    for (Index k = 0; k < length(order); ++k) {
      sum_.add(rows_[order[k]]);
      if (k + 1 == length(order) ||
          !std::equal(prefix(order[k]), prefix(order[k] + 1), prefix(order[k + 1]))) {
        relation_.add_row(prefix(order[k]), sum_.take());
      }
    }
  }

  Relation& relation_;
  int width_;
  std::vector<Id> prefixes_;
  std::vector<Row> rows_;
  RowSum sum_;
};

}  // namespace tprism
