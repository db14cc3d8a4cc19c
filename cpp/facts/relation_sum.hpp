#pragma once

#include "facts/store.hpp"

namespace tprism {

/// The union of many tuples and relations. Short rows wait as plain tuples, since one sort of all
/// of them costs far less than building and uniting a row for each.
class RelationSum {
 public:
  explicit RelationSum(int arity) : whole_(share(Relation(arity))) {}

  int arity() const { return whole_->arity(); }
  bool empty() const { return whole_->empty() && used_ == 0; }

  /// Column k of the sum is column `columns[k]` of the prefix followed by the entry.
  void add(const Id* prefix, int prefix_length, const Row& row, const Columns& columns) {
    const std::size_t width = columns.size();
    if (used_ + row.count() * width > loose_.size()) make_room(row.count() * length(columns));
    Id* next = loose_.data() + used_;
    row.for_each([&](Id id) {
      for (const int column : columns) *next++ = column == prefix_length ? id : prefix[column];
    });
    used_ += row.count() * width;
  }

  /// Column k of the sum is `values[columns[k]]`. There is at least one.
  void add(const Id* values, const Columns& columns) {
    if (used_ + columns.size() > loose_.size()) make_room(length(columns));
    for (const int column : columns) loose_[used_++] = values[column];
  }

  /// Calls `use(tuple)`, perhaps more than once for a tuple.
  template <class Use>
  void for_each_tuple(const Use& use) const {
    whole_->for_each_tuple(use);
    for (std::size_t first = 0; first < used_; first += arity()) use(&loose_[first]);
  }

  void add(const RelationPtr& more, const Columns& columns);
  void add(const RelationPtr& more);
  /// Leaves `other` empty.
  void absorb(RelationSum& other);
  /// Leaves the sum empty.
  RelationPtr take();

 private:
  void make_room(Index count);
  void settle();

  RelationPtr whole_;
  /// Tuples end to end, as far as `used_`.
  CountedVector<Id> loose_;
  std::size_t used_ = 0;
};

}  // namespace tprism
