#include "binding/clause_template.hpp"

#include <algorithm>
#include <map>
#include <string_view>

namespace tprism::binding {
namespace {

using Values = ClauseTemplate::Values;

std::string_view functor_name(words::Word word) {
  return PL_atom_chars(PL_functor_name(words::value_of(word)));
}

Number integer_at(words::Word word, const Values& values) {
  if (words::tag_of(word) == words::kVariable)
    word = values[static_cast<Index>(words::value_of(word))][0];
  return words::tag_of(word) == words::kInteger
             ? Number::of(static_cast<Index>(word) >> words::kTagBits)
             : Number();
}

Number evaluate_at(const words::Word*& at, const Evaluable*& function, const Values& values) {
  const words::Word word = *at++;
  if (words::tag_of(word) != words::kFunctor) return integer_at(word, values);
  const Evaluable own = *function++;
  const Number left = evaluate_at(at, function, values);
  const Number right =
      PL_functor_arity(words::value_of(word)) == 2 ? evaluate_at(at, function, values) : left;
  return left && right ? own(left, right) : Number();
}

/// Moves both on by one term. The pattern is a clause's head, so the recursion is shallow.
bool match_at(const words::Word*& pattern, const words::Word*& term, const SharedTerms& shared,
              Values& values) {
  if (words::tag_of(*pattern) == words::kVariable) {
    const words::Words part = words::term_at(term);
    const auto variable = static_cast<Index>(words::value_of(*pattern++));
    term = part.end();
    // Variables are numbered in the order of their first places.
    if (variable < values.size())
      return std::equal(part.begin(), part.end(), values[variable].begin(), values[variable].end());
    for (const words::Word word : part) values.items.push_back(word);
    values.close();
    return true;
  }
  if (words::tag_of(*term) == words::kShared) {
    const words::Word* inside = shared.compound_of(*term++).begin();
    return match_at(pattern, inside, shared, values);
  }
  const words::Word word = *pattern++;
  if (word != *term++) return false;
  for (auto left = words::tag_of(word) == words::kFunctor ? PL_functor_arity(words::value_of(word))
                                                          : 0;
       left > 0; --left) {
    if (!match_at(pattern, term, shared, values)) return false;
  }
  return true;
}

}  // namespace

bool ClauseTemplate::add_guard(words::Words goal) {
  static const std::map<std::string_view, std::array<bool, 3>> kComparisons = {
      {"<", {true, false, false}}, {"=<", {true, true, false}}, {"=:=", {false, true, false}},
      {">", {false, false, true}}, {">=", {false, true, true}}, {"=\\=", {true, false, true}}};
  Guard& guard = guards.emplace_back(Guard{Guard::Kind::Cut, {}, {}, {}});
  if (goal.size() == 1) return true;
  const auto comparison = kComparisons.find(functor_name(goal[0]));
  guard.kind = comparison != kComparisons.end() ? Guard::Kind::Compare : Guard::Kind::Is;
  if (guard.kind == Guard::Kind::Compare) guard.outcomes = comparison->second;
  guard.expressions.assign(goal.begin() + (guard.kind == Guard::Kind::Is ? 2 : 1), goal.end());
  for (const Word word : guard.expressions) {
    if (words::tag_of(word) != words::kFunctor) continue;
    const char* const name = PL_atom_chars(PL_functor_name(words::value_of(word)));
    guard.functions.push_back(
        name == nullptr
            ? nullptr
            : find_evaluable(name, static_cast<int>(PL_functor_arity(words::value_of(word)))));
  }
  return std::count(guard.functions.begin(), guard.functions.end(), nullptr) == 0;
}

bool ClauseTemplate::match(words::Words goal, const SharedTerms& shared, Values& values) const {
  values.items.clear();
  values.starts.resize(1);
  const Word* own = head.data();
  const Word* term = goal.begin();
  return match_at(own, term, shared, values);
}

ClauseTemplate::Outcome ClauseTemplate::run_guards(Values& values, bool& is_cut) const {
  for (const Guard& guard : guards) {
    if (guard.kind == Guard::Kind::Cut) {
      is_cut = true;
      continue;
    }
    const Word* at = guard.expressions.data();
    const Evaluable* function = guard.functions.data();
    const Number first = evaluate_at(at, function, values);
    const Number second =
        guard.kind == Guard::Kind::Compare ? evaluate_at(at, function, values) : first;
    if (!first || !second || first.is_float() || second.is_float()) return Outcome::Unsure;
    if (guard.kind == Guard::Kind::Is) {
      values.items.push_back(words::tagged(words::kInteger, first.integer()));
      values.close();
    } else if (!guard.outcomes[compare_numbers(first, second).value_or(0) + 1]) {
      return Outcome::Fails;
    }
  }
  return Outcome::Holds;
}

bool ClauseTemplate::append_picks(const Values& values, std::vector<Index>& out) const {
  for (const Word word : picks) {
    const Number position = integer_at(word, values);
    if (!position) return false;
    out.push_back(position.integer());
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
    for (const Word part : values[static_cast<Index>(words::value_of(word))]) out.push_back(part);
  }
  return {out.data(), length(out)};
}

}  // namespace tprism::binding
