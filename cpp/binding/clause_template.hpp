#pragma once

#include <vector>

#include "binding/term_words.hpp"
#include "support/grouping.hpp"

namespace tprism::binding {

/// A clause that runs no ordinary goal, so that a ground call needs only a substitution.
struct ClauseTemplate {
  using Word = words::Word;
  /// For each variable, the part of the goal that it stands for.
  using Values = std::vector<words::Words>;

  int number = 0;
  int pattern = 0;
  std::vector<Index> picks;
  /// It has every variable of the clause.
  std::vector<Word> head;
  /// For each factor, its goal or its qualified tensor atom.
  Lists<Word> factors;
  std::vector<bool> is_goal;

  bool match(words::Words goal, Values& values) const;
  /// Writes the factor with the variables' values into `out`.
  words::Words instance(Index factor, const Values& values, std::vector<Word>& out) const;
};

}  // namespace tprism::binding
