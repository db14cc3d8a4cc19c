#include "binding/conditions.hpp"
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
  if (kind == Kind::Different || kind == Kind::Test) {
    return rule.conditions.push_back(get_condition(symbols, term));
  }
  const Variables variables = get_variables(argument(term, 1));
  const term_t second = argument(term, 2);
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
                                          {"inverse", Method::Kind::Inverse},
                                          {"squaring", Method::Kind::Squaring}}),
                {},
                {}};
  if (method.kind == Method::Kind::Closure || method.kind == Method::Kind::Inverse) {
    method.base = get_matrix(argument(term, 1)).store;
  }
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
