#include <functional>

#include "binding/matrix.hpp"
#include "relations/stratum.hpp"
#include "support/components.hpp"

namespace tprism::binding {

struct BoundStratum {
  std::shared_ptr<Symbols> symbols;
  Stratum stratum;
};

template <>
inline constexpr const char* kHandleName<BoundStratum> = "tprism_stratum";

namespace {

using Holds = std::function<bool(const Id*)>;

Variables get_variables(term_t list) {
  const std::vector<Index> numbers = get_integers(list);
  return {numbers.begin(), numbers.end()};
}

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

StorePtr constant_store(Id id) {
  auto relation = std::make_shared<Relation>(1);
  relation->add_row(nullptr, Row::of(id));
  auto store = std::make_shared<Store>(1);
  store->reset(relation);
  return store;
}

void add_literal(Rule& rule, Symbols& symbols, term_t term) {
  enum class Kind { Present, Absent, Constant, Different, Test };
  const auto kind = get_choice<Kind>(term, "literal",
                                     {{"present", Kind::Present},
                                      {"absent", Kind::Absent},
                                      {"constant", Kind::Constant},
                                      {"different", Kind::Different},
                                      {"test", Kind::Test}});
  const Variables variables = get_variables(argument(term, 1));
  if (kind == Kind::Different)
    return rule.conditions.push_back({Condition::Kind::Different, variables, {}});
  const term_t second = argument(term, 2);
  if (kind == Kind::Test) {
    Holds holds =
        with_integer_shortcut(symbols, get_integers(argument(term, 3)),
                              call_of(symbols, second, static_cast<int>(variables.size())));
    return rule.conditions.push_back({Condition::Kind::Test, variables, std::move(holds)});
  }
  const StorePtr store =
      kind == Kind::Constant ? constant_store(symbols.insert(second)) : get_matrix(second).store;
  rule.body.push_back({store, variables, kind == Kind::Absent});
}

Rule get_rule(Symbols& symbols, term_t term) {
  Rule rule{get_matrix(argument(term, 1)).store, get_variables(argument(term, 2)), {}, {}};
  for_each_element(argument(term, 3), [&](term_t literal) { add_literal(rule, symbols, literal); });
  rule.check();
  return rule;
}

Method get_method(term_t term) {
  Method method{get_choice<Method::Kind>(term, "method",
                                         {{"iteration", Method::Kind::Iteration},
                                          {"closure", Method::Kind::Closure},
                                          {"inverse", Method::Kind::Inverse}}),
                {},
                {}};
  if (method.kind != Method::Kind::Iteration) method.base = get_matrix(argument(term, 1)).store;
  if (method.kind == Method::Kind::Closure) {
    method.steps = get_matrix(argument(term, 2)).store;
    method.carried = get_below(argument(term, 3), method.base->arity());
  }
  return method;
}

Index universe_of(const Symbols& symbols) { return std::max<Index>(symbols.size(), 1); }

}  // namespace

TPRISM_PREDICATE(stratum_create, 5) {
  const std::shared_ptr<Symbols>& symbols = Handle<Symbols>::get(arguments[0]);
  const auto lock = symbols->lock();
  std::vector<StorePtr> heads;
  for_each_element(arguments[1], [&](term_t head) { heads.push_back(get_matrix(head).store); });
  std::vector<Rule> rules;
  for_each_element(arguments[2], [&](term_t rule) { rules.push_back(get_rule(*symbols, rule)); });
  BoundStratum bound{symbols,
                     Stratum(std::move(heads), std::move(rules), get_method(arguments[3]))};
  return PL_unify(arguments[4],
                  Handle<BoundStratum>::make(std::make_shared<BoundStratum>(std::move(bound))));
}

TPRISM_PREDICATE(strata_update, 1) {
  for_each_element(arguments[0], [](term_t element) {
    BoundStratum& bound = *Handle<BoundStratum>::get(element);
    const auto lock = bound.symbols->lock();
    bound.stratum.update(universe_of(*bound.symbols));
  });
  return true;
}

TPRISM_PREDICATE(strata_are_current, 1) {
  bool are_current = true;
  for_each_element(arguments[0], [&](term_t element) {
    are_current = are_current && Handle<BoundStratum>::get(element)->stratum.is_current();
  });
  return are_current;
}

TPRISM_PREDICATE(rule_count, 3) {
  Symbols& symbols = *Handle<Symbols>::get(arguments[0]);
  const auto lock = symbols.lock();
  const Rule rule = get_rule(symbols, arguments[1]);
  return PL_unify_int64(arguments[2], count_solutions(rule.query(universe_of(symbols))));
}

TPRISM_PREDICATE(strong_components, 2) {
  std::size_t count = 0;
  PL_skip_list(arguments[0], 0, &count);
  Lists<int> successors;
  for_each_element(arguments[0], [&](term_t targets) {
    for_each_element(targets, [&](term_t target) {
      successors.items.push_back(get_below(target, static_cast<Index>(count)));
    });
    successors.close();
  });
  return PL_unify(arguments[1], make_integers(find_components(successors).of_vertex));
}

}  // namespace tprism::binding
