#include "binding/goals.hpp"
#include "binding/matrix.hpp"
#include "relations/stratum.hpp"
#include "support/components.hpp"

namespace tprism::binding {

struct BoundStratum {
  std::shared_ptr<Symbols> symbols;
  Stratum stratum;
};

/// Strata, each after those that it reads.
struct Schedule {
  std::vector<std::shared_ptr<BoundStratum>> strata;
  /// The stores' clock when they were last known to be current.
  Index checked = -1;
};

template <>
inline constexpr const char* kHandleName<BoundStratum> = "tprism_stratum";
template <>
inline constexpr const char* kHandleName<Schedule> = "tprism_schedule";

namespace {

StorePtr constant_store(Id id) {
  auto store = std::make_shared<Store>(1);
  store->overwrite(share(Relation::from_tuples(1, &id, 1)));
  return store;
}

void add_literal(Rule& rule, Symbols& symbols, term_t term) {
  enum class Kind { Present, Absent, Constant, Condition, Step };
  const auto kind = get_choice<Kind>(term, "literal",
                                     {{"present", Kind::Present},
                                      {"absent", Kind::Absent},
                                      {"constant", Kind::Constant},
                                      {"different", Kind::Condition},
                                      {"test", Kind::Condition},
                                      {"step", Kind::Step}});
  if (kind == Kind::Condition) return rule.conditions.push_back(get_condition(symbols, term));
  if (kind == Kind::Step) return add_step(symbols, term, rule);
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

Head get_head(Symbols& symbols, term_t pair) {
  Head head{get_matrix(argument(pair, 2)).store};
  const std::string_view kept = name_of(argument(pair, 1));
  if (kept == "min") head.is_better = standard_order(symbols);
  if (kept == "max") {
    head.is_better = [precedes = standard_order(symbols)](Id a, Id b) { return precedes(b, a); };
  }
  return head;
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
    for_each_element(argument(term, 4),
                     [&](term_t blocked) { method.blocked = get_matrix(blocked).store; });
  }
  return method;
}

Index universe_of(const Symbols& symbols) { return std::max<Index>(symbols.size(), 1); }

bool is_up_to_date(Schedule& schedule) {
  const Index now = Store::clock();
  if (schedule.checked == now || schedule.strata.empty()) return true;
  const auto lock = schedule.strata[0]->symbols->lock();
  const bool is_current = std::all_of(schedule.strata.begin(), schedule.strata.end(),
                                      [](const auto& one) { return one->stratum.is_current(); });
  if (is_current) schedule.checked = now;
  return is_current;
}

}  // namespace

TPRISM_PREDICATE(stratum_create, 5) {
  const std::shared_ptr<Symbols>& symbols = Handle<Symbols>::get(arguments[0]);
  const auto lock = symbols->lock();
  std::vector<Head> heads;
  for_each_element(arguments[1], [&](term_t head) { heads.push_back(get_head(*symbols, head)); });
  std::vector<Rule> rules;
  for_each_element(arguments[2], [&](term_t rule) { rules.push_back(get_rule(*symbols, rule)); });
  BoundStratum bound{symbols,
                     Stratum(std::move(heads), std::move(rules), get_method(arguments[3]))};
  return PL_unify(arguments[4],
                  Handle<BoundStratum>::make(std::make_shared<BoundStratum>(std::move(bound))));
}

TPRISM_PREDICATE(schedule_create, 2) {
  auto schedule = std::make_shared<Schedule>();
  for_each_element(arguments[0], [&](term_t stratum) {
    schedule->strata.push_back(Handle<BoundStratum>::get(stratum));
  });
  return PL_unify(arguments[1], Handle<Schedule>::make(std::move(schedule)));
}

TPRISM_PREDICATE(schedule_update, 1) {
  const Schedule& schedule = *Handle<Schedule>::get(arguments[0]);
  if (schedule.strata.empty()) return true;
  Symbols& symbols = *schedule.strata[0]->symbols;
  const auto lock = symbols.lock();
  for (const auto& one : schedule.strata) one->stratum.update(universe_of(symbols));
  return true;
}

TPRISM_PREDICATE(schedule_is_current, 1) {
  return is_up_to_date(*Handle<Schedule>::get(arguments[0]));
}

TPRISM_PREDICATE(rule_count, 3) {
  Symbols& symbols = *Handle<Symbols>::get(arguments[0]);
  const auto lock = symbols.lock();
  const Rule rule = get_rule(symbols, arguments[1]);
  Query join = rule.query(universe_of(symbols));
  return PL_unify_int64(arguments[2], rule.steps.empty() ? count_solutions(std::move(join))
                                                         : rule.derive(std::move(join))->size());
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
