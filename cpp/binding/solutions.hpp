#pragma once

#include "binding/symbols.hpp"

namespace tprism::binding {

struct Solutions {
  Index count = 0;
  /// End to end.
  CountedVector<Id> tuples;
  CountedVector<double> weights;
};

/// The arguments of `tuple` for each solution of the qualified goal. Unless `weight` is 0, it is
/// read too: a number, or anything else for NaN.
Solutions read_solutions(Symbols& symbols, term_t goal, term_t tuple, term_t weight);

}  // namespace tprism::binding
