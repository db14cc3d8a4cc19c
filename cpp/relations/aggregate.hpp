#pragma once

#include "facts/store.hpp"
#include "terms/builtins.hpp"

namespace tprism {

struct Aggregate {
  enum class Kind { Count, Sum, Min, Max };
  Kind kind;
  /// The first columns of its tuples name a group. The last has the value, unless it counts.
  StorePtr tuples;
  int group_width;
  /// Whether the column before the value is given out after it.
  bool has_witness;
};

/// Takes a group. `general` gets those whose result depends on the order of their solutions, as a
/// sum of floats or a tie between witnesses does, and those with values that are not plain numbers.
Builtin aggregation(Terms& terms, Aggregate aggregate, Builtin general);

}  // namespace tprism
