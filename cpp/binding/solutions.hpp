#pragma once

#include "binding/symbols.hpp"

namespace tprism::binding {

/// Appends the arguments of `tuple` for each solution of the qualified goal, and returns the number
/// of solutions. Unless `weight` is 0, it is read too: a number, or anything else for NaN.
Index read_solutions(Symbols& symbols, term_t goal, term_t tuple, CountedVector<Id>& tuples,
                     term_t weight = 0, CountedVector<double>* weights = nullptr);

/// A number, or NaN for the semiring's unit.
double get_weight(term_t term);

}  // namespace tprism::binding
