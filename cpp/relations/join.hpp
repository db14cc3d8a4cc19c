#pragma once

#include "relations/estimates.hpp"

namespace tprism {

struct Joined {
  /// Its columns are the output's variables, in the join's order.
  Relation relation;
  /// Solutions that were counted and not stored.
  Index counted = 0;
};

/// Where a join puts its solutions.
struct Destination {
  bool only_count = false;
  /// If given, it takes the short rows, with these of the join's columns.
  RelationSum* sum = nullptr;
  Columns columns = {};
};

/// One product of any number of factors. It binds one variable after another, and takes the last
/// of the output a whole row at a time. For two matrices that is Gustavson's sparse product.
Joined join(const Query& query, const VariableOrder& order, const Destination& destination);

}  // namespace tprism
