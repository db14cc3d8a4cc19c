#pragma once

#include <vector>

#include "messages/facts.hpp"
#include "relations/query.hpp"

namespace tprism::weighted {

/// The columns of a message: tuples of the variables that a rule still needs at that point.
using Space = TupleIndex;

/// One literal of a body, as a map from the tuples of one space to those of the next. It works on
/// registers, which are the rule's variables and constants. Loading a register that already has
/// a value compares the two.
struct Join {
  /// A tuple passes if the facts have its key, or if they lack it.
  struct Filter {
    LookupPtr facts;
    Variables key;
    bool wants_key;
  };

  Space* from = nullptr;
  Space* to = nullptr;
  /// The first registers.
  std::vector<Id> constants;
  int register_count = 0;
  Variables input, key, match, output;
  std::vector<Condition> conditions;
  std::vector<Filter> filters;
};

/// Runs a join on one tuple at a time.
class Joiner {
 public:
  explicit Joiner(const Join& join);

  /// Whether the tuple of the source space fits.
  bool enter(Index column) { return load(input_, (*join_.from)[column]); }
  const Id* key() { return gather(join_.key); }
  /// The target column for the entered tuple and a fact, or -1.
  int target(const Id* fact);

 private:
  struct Load {
    int place;
    bool compares;
  };

  bool load(const std::vector<Load>& loads, const Id* values);
  const Id* gather(const Variables& places);
  bool holds(const Condition& condition);

  const Join& join_;
  std::vector<Load> input_, match_;
  std::vector<Id> registers_, gathered_;
};

}  // namespace tprism::weighted
