#include "binding/clause_template.hpp"

#include <algorithm>

namespace tprism::binding {

bool ClauseTemplate::match(words::Words goal, Values& values) const {
  values.clear();
  const Word* next = goal.begin();
  for (const Word word : head) {
    if (words::tag_of(word) != words::kVariable) {
      if (word != *next++) return false;
      continue;
    }
    const words::Words part = words::term_at(next);
    next = part.end();
    // Variables are numbered in the order of their first places.
    if (words::value_of(word) == values.size()) values.push_back(part);
    const words::Words value = values[words::value_of(word)];
    if (!std::equal(part.begin(), part.end(), value.begin(), value.end())) return false;
  }
  return true;
}

words::Words ClauseTemplate::instance(Index factor, const Values& values,
                                      std::vector<Word>& out) const {
  out.clear();
  for (const Word word : factors[factor]) {
    if (words::tag_of(word) != words::kVariable) {
      out.push_back(word);
      continue;
    }
    for (const Word part : values[words::value_of(word)]) out.push_back(part);
  }
  return {out.data(), length(out)};
}

}  // namespace tprism::binding
