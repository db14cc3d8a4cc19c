#pragma once

#include <functional>
#include <map>
#include <vector>

#include "facts/relation_sum.hpp"
#include "terms/builtins.hpp"

namespace tprism {

/// Variables are numbered from 0 within a rule.
using Variables = std::vector<int>;

struct Factor {
  RelationPtr relation;
  Variables variables;
  bool negated = false;
  /// How often it has been used as it is. That says what a new arrangement of it is worth.
  Index uses = 1;
  /// Whether it stays as it is for all the rounds of a fixpoint.
  bool is_invariant = false;
};

struct Condition {
  enum class Kind { Same, Different, Test };
  Kind kind = Kind::Same;
  Variables variables;
  /// A Test takes its variables' values. `holds` runs on the calling thread only, where `decide`
  /// is missing or cannot tell.
  std::function<bool(const Id*)> holds;
  Comparison decide = nullptr;

  bool passes(const Id* values) const {
    const std::optional<bool> known = decide ? decide(values) : std::nullopt;
    return known ? *known : holds(values);
  }
};

/// The partial products of one rule's invariant factors, which later rounds use again.
struct InvariantProduct {
  std::vector<Factor> factors;
  Variables output;
  Factor product;
};

struct VariableOrder {
  Variables variables;
  /// In simple operations.
  double cost = 0;
};

/// What one rule's joins keep from round to round.
struct JoinMemo {
  std::vector<InvariantProduct> invariants;
  /// For small joins, which cost less than planning them. The key has their shape and rough sizes.
  std::map<std::vector<int>, VariableOrder> orders;
};

/// An einsum in the Boolean semiring. Every variable occurs in some factor that is not negated.
struct Query {
  std::vector<Factor> factors;
  std::vector<Condition> conditions;
  Variables output;
  /// The number of constants.
  Index universe = 1;
  /// A round of a fixpoint on the CPU does not send its products to a GPU and back.
  bool is_round = false;
  JoinMemo* memo = nullptr;
  /// Solutions that may be left out.
  const Relation* known = nullptr;
};

inline bool has(const Variables& variables, int variable) {
  return std::find(variables.begin(), variables.end(), variable) != variables.end();
}

inline int position_of(const Variables& variables, int variable) {
  return static_cast<int>(std::find(variables.begin(), variables.end(), variable) -
                          variables.begin());
}

inline bool covers(const Variables& whole, const Variables& part) {
  return std::all_of(part.begin(), part.end(), [&](int variable) { return has(whole, variable); });
}

inline void include(Variables& set, const Variables& more) {
  for (const int variable : more) {
    if (!has(set, variable)) set.push_back(variable);
  }
}

/// The factor's columns, in the order in which `order` has their variables.
inline Columns columns_in_order(const Variables& variables, const Variables& order) {
  Columns columns;
  for (const int variable : order) {
    if (has(variables, variable)) columns.push_back(position_of(variables, variable));
  }
  return columns;
}

/// The relation of the output's variables, which may repeat. Products are taken a few factors at
/// a time, and each sums out the variables that are no longer needed.
RelationPtr solve(Query query);

/// Adds it to a sum.
void solve_into(Query query, RelationSum& sum);

/// The same over distinct variables, in the order of columns that costs least.
Factor solve_in_any_order(Query query);

/// The size of that relation, which is stored only if it must be.
Index count_solutions(Query query);

}  // namespace tprism
