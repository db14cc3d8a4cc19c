#pragma once

#include <vector>

#include "facts/row.hpp"

namespace tprism {

/// The union of many rows. The work follows what is added, not the number of constants, and a
/// single row is passed on without a copy.
class RowSum {
 public:
  RowSum() = default;
  RowSum(const RowSum&) = delete;
  RowSum& operator=(const RowSum&) = delete;
  ~RowSum();

  void add(const Row& row) {
    if (row.empty() || row.is_same(first_row_)) return;
    if (!is_blank()) return merge(row);
    if (first_row_.empty()) {
      first_row_ = row;
      return;
    }
    merge(first_row_);
    merge(row);
  }

  void add(Id id) {
    if (is_blank() && !first_row_.empty()) merge(first_row_);
    set(id);
  }

  /// For a sum of single entries. Returns whether this one is new.
  bool mark(Id id) {
    if (id / 64 < words_.size() && (words_[id / 64] >> (id % 64) & 1) != 0) return false;
    set(id);
    return true;
  }

  bool empty() const { return is_blank() && first_row_.empty(); }

  /// Leaves the sum empty.
  Row take();
  void clear();

 private:
  bool is_blank() const { return touched_.empty() && first_ >= end_; }
  void merge(const Row& row);
  void merge_complement(const Row& row);
  void merge_sparse(Span<const Id> ids);
  void widen(Index first, Index end);
  void reach(Index words);

  void set(Id id) {
    const Id word = id / 64;
    if (word >= words_.size()) reach(word + 1);
    if (words_[word] == 0) touched_.push_back(word);
    words_[word] |= Word{1} << (id % 64);
  }

  /// It is the whole sum for as long as the words are blank.
  Row first_row_;
  /// Zeros, except at `touched_` and from `first_` to before `end_`.
  std::vector<Word> words_;
  std::vector<Id> touched_;
  Index first_ = 0;
  Index end_ = 0;
  std::vector<Id> ids_;
};

}  // namespace tprism
