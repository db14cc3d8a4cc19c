#pragma once

#include <array>
#include <functional>
#include <vector>

#include "terms/arithmetic.hpp"

/// The built-in predicates that run in the engine. Each takes the `general` form of the same goal,
/// which asks Prolog, for the values that it cannot decide itself. The terms must outlive them.
namespace tprism {

/// A goal with some arguments given. It appends the other arguments of each solution, and returns
/// the number of solutions. It runs on the calling thread only.
using Builtin = std::function<Index(const Id* inputs, CountedVector<Id>& outputs)>;

/// A goal with all its arguments given, as far as any thread can decide it.
using Comparison = std::function<std::optional<bool>(const Id* inputs)>;

/// Whether a comparison holds where the left is less, equal and greater.
using Outcomes = std::array<bool, 3>;

/// A term with holes, as its parts in prefix order.
struct TermPattern {
  struct Part {
    enum class Kind { Hole, Constant, Functor };
    Kind kind;
    /// The hole's position, the constant's number, or the functor.
    Word value;
    int arity = 0;
  };
  std::vector<Part> parts;
};

Comparison arithmetic_comparison(const Terms& terms, Expression left, Expression right,
                                 Outcomes outcomes);
/// Of two inputs.
Comparison standard_comparison(const Terms& terms, Outcomes outcomes);

Builtin evaluation(Terms& terms, Expression expression, Builtin general);
/// The integers from the first input to the second.
Builtin enumeration(Terms& terms, Builtin general);
/// The pattern with the inputs in its holes.
Builtin construction(Terms& terms, TermPattern pattern);
/// What the one input has in the pattern's holes, from left to right.
Builtin deconstruction(const Terms& terms, TermPattern pattern);

}  // namespace tprism
