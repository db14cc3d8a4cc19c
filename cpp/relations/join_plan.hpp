#pragma once

#include <vector>

#include "relations/query.hpp"

namespace tprism {

/// A join as nested loops, one level for each variable.
struct JoinPlan {
  /// A column of a factor. Its place is `places[place]`, and the next column's follows that.
  struct Use {
    int place;
    bool is_last;
  };
  /// What restricts a variable. Other variables are named by their levels.
  struct Limits {
    std::vector<Use> present, absent;
    std::vector<int> same, different;
    std::vector<Condition> tests;
    /// Whether it has any but `present`.
    bool has_filters = false;
  };

  std::vector<Limits> levels;
  /// Each factor's root, followed by room for its other columns.
  std::vector<Relation::Place> places;
  /// The levels of the output's columns but the last.
  std::vector<int> prefix_levels;
  /// The level of the last column; -1 if there is no output.
  int row_level = -1;
  /// The first level that is not one of the prefix. Each pass through it completes some rows.
  int group_level = 0;
  /// Limits of the row level that hold for a whole group, and so are applied once, to its sum.
  Limits mask;
  /// The level, if any, at which one row only selects rows of a matrix for the sum.
  int product_level = -1;
  bool has_tests = false;
  bool has_mask = false;
  /// Whether the row level is the last, and one factor alone limits it.
  bool takes_rows_whole = false;

  /// Whether a group makes just one row.
  bool is_grouped() const { return group_level == length(prefix_levels); }
};

JoinPlan plan_join(const Query& query, const Variables& order);

}  // namespace tprism
