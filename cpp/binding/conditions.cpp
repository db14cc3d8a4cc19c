#include "binding/conditions.hpp"

namespace tprism::binding {
namespace {

using Holds = std::function<bool(const Id*)>;

/// `pair` is Tuple-Goal. The goal is called with the tuple's arguments bound.
Holds call_of(const Symbols& symbols, term_t pair, int arity) {
  const std::shared_ptr<void> record(PL_record(pair),
                                     [](void* held) { PL_erase(static_cast<record_t>(held)); });
  return [&symbols, record, arity](const Id* values) {
    const fid_t frame = PL_open_foreign_frame();
    must(frame != 0);
    const term_t copy = new_term();
    must(PL_recorded(static_cast<record_t>(record.get()), copy));
    const term_t tuple = argument(copy, 1);
    for (int k = 0; k < arity; ++k) must(symbols.unify(values[k], argument(tuple, k + 1)));
    const bool holds = PL_call_predicate(nullptr, PL_Q_PASS_EXCEPTION | PL_Q_NODEBUG,
                                         PL_predicate("call", 1, "system"), argument(copy, 2));
    must(holds || PL_exception(nullptr) == 0);
    PL_discard_foreign_frame(frame);
    return holds;
  };
}

/// `outcomes` says whether a comparison holds for less, equal and greater integers.
Holds with_integer_shortcut(const Symbols& symbols, std::vector<Index> outcomes, Holds general) {
  if (outcomes.size() != 3) return general;
  return
      [&symbols, outcomes = std::move(outcomes), general = std::move(general)](const Id* values) {
        const std::optional<Index> left = symbols.small_integer(values[0]);
        const std::optional<Index> right = symbols.small_integer(values[1]);
        if (!left || !right) return general(values);
        return outcomes[static_cast<int>(*left >= *right) + static_cast<int>(*left > *right)] != 0;
      };
}

}  // namespace

Variables get_variables(term_t list) {
  const std::vector<Index> numbers = get_integers(list);
  return {numbers.begin(), numbers.end()};
}

Condition get_condition(const Symbols& symbols, term_t term) {
  const Variables variables = get_variables(argument(term, 1));
  if (name_of(term) == "different") return {Condition::Kind::Different, variables, {}};
  Holds general = call_of(symbols, argument(term, 2), static_cast<int>(variables.size()));
  return {Condition::Kind::Test, variables,
          with_integer_shortcut(symbols, get_integers(argument(term, 3)), std::move(general))};
}

}  // namespace tprism::binding
