#pragma once

#include <vector>

#include "facts/store.hpp"
#include "relations/query.hpp"

namespace tprism {

/// A goal that computes values. An output variable that has a value already is compared.
struct Step {
  Variables inputs, outputs;
  Builtin solve;
  /// From the outputs to the inputs, for the steps that can be undone.
  Builtin inverse;
};

/// A join, and then steps that each of its tuples goes through.
struct Rule {
  struct Literal {
    StorePtr store;
    Variables variables;
    bool negated = false;
  };
  StorePtr head;
  Variables output;
  std::vector<Literal> body;
  std::vector<Condition> conditions;
  std::vector<Step> steps = {};
  /// What the only step aggregates, if it does. Its inputs lead both that store and the head.
  StorePtr aggregated = nullptr;

  /// Throws unless the arities fit and each variable gets a value before it is used.
  void check() const;
  /// The join, over the stores' present contents. Its factors are in the order of the body.
  Query query(Index universe) const;
  /// The head's tuples, from that join or one with other factors.
  RelationPtr derive(Query join) const;
  void derive(Query join, RelationSum& sum) const;
  /// Whether any thread may run it.
  bool is_native() const {
    return steps.empty() &&
           std::all_of(conditions.begin(), conditions.end(),
                       [](const Condition& one) { return one.kind != Condition::Kind::Test; });
  }
  /// A factor that keeps the join to what could give the head these tuples. Only so many of their
  /// columns count.
  Factor restriction(const RelationPtr& tuples, int columns) const;
};

}  // namespace tprism
