#pragma once

#include <optional>
#include <vector>

#include "relations/relation.hpp"

namespace tprism {

/// Steps through the tuples of a relation that have given constants in some columns.
class Cursor {
 public:
  using Pattern = std::vector<std::optional<Id>>;

  /// The relation has at least one column, and stays as it is for the cursor.
  Cursor(RelationPtr relation, const Pattern& pattern);

  bool next() { return ++position_ < length(row_) || next_row(); }
  Id operator[](int column) const {
    const int level = level_of_[column];
    return level == length(path_) ? row_[position_] : prefix_[level];
  }
  /// In place of stepping.
  Index count();

 private:
  struct Step {
    Relation::Place place;
    Index next = 0;
  };

  const Row* advance();
  bool next_row();

  RelationPtr relation_;
  Relation::Place root_;
  /// By level of the arrangement in use.
  Pattern pattern_;
  std::vector<int> level_of_;
  std::vector<Step> path_;
  int depth_ = 0;
  std::vector<Id> prefix_, row_;
  Index position_ = 0;
};

}  // namespace tprism
