#pragma once

#include <deque>
#include <string>
#include <vector>

#include "messages/transition.hpp"

namespace tprism::weighted {

/// A predicate whose weights a tensor program computes, in one mode. Its facts are found for the
/// keys that messages reach.
struct Computed {
  /// An entry of a node's value.
  struct Place {
    int node;
    Index position;
  };

  std::string name;
  LookupPtr answers;
  std::vector<Place> places;
  TupleIndex missing;
  /// The facts that the last survey came to.
  std::vector<bool> reached;
};

struct Step {
  Join join;
  /// Null for a call.
  TransitionPtr transition;
  Computed* computed = nullptr;
  int callee = -1;
  /// The call needs no variable kept, so the message itself can go through the callee.
  bool passes = false;
  /// And what the callee returns is what the rule returns.
  bool is_tail = false;
};

struct Rule {
  /// A deque, since transitions refer to the joins.
  std::deque<Step> steps;
  bool has_calls = false;

  /// Keeps a step from making tuples that the stored facts of the next one do not match.
  void prune_dead_ends();
};

/// How the functions that call each other do so.
enum class Recursion {
  None,
  /// By tail calls alone, which makes a loop.
  Loop,
  /// Each level of calls takes about as much work as the one before.
  Linear,
  /// Calls would multiply with the depth, unless their answers are tabled.
  Branching
};

/// A predicate in one mode: a linear map from messages over its given arguments to messages over
/// the others.
struct Function {
  /// With its place in the source, for errors.
  std::string name;
  Space* in = nullptr;
  Space* out = nullptr;
  std::deque<Rule> rules;
  int component = 0;
  bool is_alone = true;
  Recursion recursion = Recursion::None;
};

/// Weighted rules, compiled. Its size does not depend on the depth of a query.
struct Plan {
  std::deque<Space> spaces;
  std::deque<Function> functions;
  std::vector<std::shared_ptr<StoredFacts>> relations;
  std::deque<Computed> computed;

  /// To be called once all the functions are there.
  void classify_recursion();
};

}  // namespace tprism::weighted
