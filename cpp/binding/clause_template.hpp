#pragma once

#include <array>
#include <vector>

#include "binding/shared_terms.hpp"
#include "support/grouping.hpp"
#include "terms/arithmetic.hpp"

namespace tprism::binding {

/// A clause whose only ordinary goals are cuts and arithmetic on integers, so that a ground call
/// needs little more than a substitution.
struct ClauseTemplate {
  using Word = words::Word;
  /// For each variable, the term that it stands for.
  using Values = Lists<Word>;

  struct Guard {
    enum class Kind { Cut, Is, Compare };
    Kind kind;
    /// Whether it holds if the first expression is less, equal or greater.
    std::array<bool, 3> outcomes;
    /// In prefix order, with a function for each functor.
    std::vector<Word> expressions;
    std::vector<Evaluable> functions;
  };
  /// `Unsure` leaves the call to Prolog.
  enum class Outcome { Fails, Holds, Unsure };

  int number = 0;
  int pattern = 0;
  /// Integers, or variables that stand for them.
  std::vector<Word> picks;
  std::vector<Word> head;
  std::vector<Guard> guards;
  /// For each factor, its goal or its qualified tensor atom.
  Lists<Word> factors;
  std::vector<bool> is_goal;

  /// `Var is Expression`, a comparison, or a cut. False if Prolog alone evaluates it.
  bool add_guard(words::Words goal);
  bool match(words::Words goal, const SharedTerms& shared, Values& values) const;
  Outcome run_guards(Values& values, bool& is_cut) const;
  /// False unless they are all integers.
  bool append_picks(const Values& values, std::vector<Index>& out) const;
  /// Writes the factor with the variables' values into `out`.
  words::Words instance(Index factor, const Values& values, std::vector<Word>& out) const;
};

}  // namespace tprism::binding
