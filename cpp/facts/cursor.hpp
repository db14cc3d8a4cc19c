#pragma once

#include <optional>
#include <vector>

#include "facts/relation.hpp"

namespace tprism {

/// Steps through the tuples of a relation that have given constants in some columns.
class Cursor {
 public:
  using Pattern = std::vector<std::optional<Id>>;

  /// The relation has at least one column, and stays as it is for the cursor.
  Cursor(RelationPtr relation, const Pattern& pattern);

  /// Moves to the next row that has such tuples.
  bool next_row();
  /// The columns of the prefix, and last that of the row.
  const Columns& columns() const { return columns_; }
  const std::vector<Id>& prefix() const { return prefix_; }
  const std::vector<Id>& row() const { return row_; }
  /// In place of stepping.
  Index count();

 private:
  struct Step {
    Relation::Place place;
    Index next = 0;
  };

  const Row* advance();

  RelationPtr relation_;
  Columns columns_;
  Relation::Place root_;
  /// In the order of the columns.
  Pattern pattern_;
  std::vector<Step> path_;
  int depth_ = 0;
  std::vector<Id> prefix_, row_;
};

}  // namespace tprism
