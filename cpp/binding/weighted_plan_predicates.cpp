#include "binding/goals.hpp"
#include "binding/solutions.hpp"
#include "binding/weighted_plan.hpp"
#include "learning/scorer.hpp"

namespace tprism::binding {

using weighted::StoredFacts;

template <>
inline constexpr const char* kHandleName<StoredFacts> = "tprism_facts";

namespace {

/// Reads the terms that weighted_plan/3 documents.
class PlanReader {
 public:
  explicit PlanReader(BoundPlan& bound) : symbols_(*bound.symbols), plan_(bound.plan) {}

  void add_function(term_t term) {
    weighted::Function& function = plan_.functions.emplace_back();
    function.name = get_string(argument(term, 2));
    function.in = space(argument(term, 3));
    function.out = space(argument(term, 4));
    for_each_element(argument(term, 5), [&](term_t rule) {
      weighted::Rule& added = function.rules.emplace_back();
      added.has_calls = get_bool(argument(rule, 4));
      weighted::Join start;
      for_each_element(argument(rule, 1),
                       [&](term_t value) { start.constants.push_back(symbols_.insert(value)); });
      start.register_count = get_below(argument(rule, 2), 1 << 20);
      for_each_element(argument(rule, 3), [&](term_t step) {
        read_step(step, start, added.steps.emplace_back());
        added.has_calls = added.has_calls || added.steps.back().callee >= 0;
      });
      added.prune_dead_ends();
    });
  }

 private:
  weighted::Space* space(term_t term) {
    return &plan_.spaces[get_below(argument(term, 2), length(plan_.spaces))];
  }

  /// facts(Handle, KeyColumns).
  const weighted::LookupPtr& lookup(term_t term) {
    const std::shared_ptr<StoredFacts>& facts = Handle<StoredFacts>::get(argument(term, 1));
    auto& known = plan_.relations;
    if (std::find(known.begin(), known.end(), facts) == known.end()) known.push_back(facts);
    return facts->lookup(get_variables(argument(term, 2)));
  }

  void read_join(term_t term, weighted::Join& join) {
    join.from = space(argument(term, 1));
    join.to = space(argument(term, 2));
    join.input = get_variables(argument(term, 3));
    join.key = get_variables(argument(term, 4));
    join.match = get_variables(argument(term, 5));
    for_each_element(argument(term, 6), [&](term_t check) {
      if (name_of(check) == "absent") {
        join.filters.push_back(
            {lookup(argument(check, 2)), get_variables(argument(check, 1)), false});
      } else {
        join.conditions.push_back(get_condition(symbols_, check));
      }
    });
    join.output = get_variables(argument(term, 7));
  }

  void read_step(term_t term, const weighted::Join& start, weighted::Step& step) {
    step.join = start;
    read_join(argument(term, 2), step.join);
    const term_t source = argument(term, 1);
    const std::string_view kind = name_of(source);
    weighted::LookupPtr facts;
    if (kind == "facts") {
      facts = lookup(source);
    } else if (kind == "computed") {
      step.computed = &plan_.computed[get_below(argument(source, 1), length(plan_.computed))];
      facts = step.computed->answers;
    } else if (kind != "unit") {
      step.callee = get_below(argument(source, 1), 1 << 30);
      step.passes = name_of(argument(source, 2)) != "tabled";
      step.is_tail = name_of(argument(source, 2)) == "tail";
      return;
    }
    step.transition = std::make_shared<weighted::Transition>(step.join, std::move(facts));
  }

  Symbols& symbols_;
  weighted::Plan& plan_;
};

}  // namespace

TPRISM_PREDICATE(facts_create, 4) {
  Symbols& symbols = *Handle<Symbols>::get(arguments[0]);
  const auto lock = symbols.lock();
  const term_t tuple = argument(arguments[1], 1);
  CountedVector<Id> tuples;
  CountedVector<double> weights;
  read_solutions(symbols, arguments[2], tuple, tuples, argument(arguments[1], 2), &weights);
  return PL_unify(arguments[3], Handle<StoredFacts>::make(std::make_shared<StoredFacts>(
                                    static_cast<int>(arguments_of(tuple).size()), std::move(tuples),
                                    std::move(weights))));
}

TPRISM_PREDICATE(facts_replace, 4) {
  Symbols& symbols = *Handle<Symbols>::get(arguments[1]);
  const auto lock = symbols.lock();
  std::vector<Id> tuple;
  for (const term_t value : arguments_of(arguments[2])) tuple.push_back(symbols.insert(value));
  std::vector<double> weights;
  for_each_element(arguments[3], [&](term_t weight) { weights.push_back(get_weight(weight)); });
  return Handle<StoredFacts>::get(arguments[0])->replace(tuple.data(), weights);
}

TPRISM_PREDICATE(facts_use_parameters, 3) {
  const TablePtr& table = get_table(arguments[1]);
  table->move_to(cpu_backend(Precision::Double));
  Handle<StoredFacts>::get(arguments[0])->use_parameters(table, get_integers(arguments[2]));
  return true;
}

TPRISM_PREDICATE(facts_size, 3) {
  StoredFacts& facts = *Handle<StoredFacts>::get(arguments[0]);
  return PL_unify_int64(arguments[1], facts.size()) &&
         PL_unify(arguments[2], make_integers(facts.distinct()));
}

TPRISM_PREDICATE(facts_weights, 3) {
  StoredFacts& facts = *Handle<StoredFacts>::get(arguments[0]);
  facts.refresh(get_semiring(arguments[1]));
  const CountedVector<double>& weights = facts.facts()->weights;
  return PL_unify(arguments[2], make_nested(weights.data(), {length(weights)}));
}

TPRISM_PREDICATE(facts_weight, 5) {
  StoredFacts& facts = *Handle<StoredFacts>::get(arguments[0]);
  Symbols& symbols = *Handle<Symbols>::get(arguments[1]);
  const auto lock = symbols.lock();
  const Semiring semiring = get_semiring(arguments[2]);
  facts.refresh(semiring);
  std::vector<Id> tuple;
  for (const term_t value : arguments_of(arguments[3])) tuple.push_back(symbols.insert(value));
  const weighted::Lookup& all = *facts.lookup(numbers_below(facts.facts()->arity));
  const int key = length(tuple) == all.keys.width() ? all.keys.find(tuple.data()) : -1;
  if (key < 0) return false;
  double sum = zero_of(semiring);
  for (const int fact : all.facts_of(key)) sum = plus_in(semiring, sum, all.facts->weights[fact]);
  return sum != zero_of(semiring) && PL_unify_float(arguments[4], sum);
}

TPRISM_PREDICATE(weight_parameters, 2) {
  std::vector<double> values;
  for_each_element(arguments[0], [&](term_t weight) {
    values.push_back(weighted::parameter_for(get_number(weight)));
  });
  auto table = std::make_shared<Table>(cpu_backend(Precision::Double), Shape{}, length(values));
  table->write(0, {values.data(), length(values)});
  return PL_unify(arguments[1], Handle<Table>::make(std::move(table)));
}

TPRISM_PREDICATE(weighted_plan, 3) {
  auto bound = std::make_shared<BoundPlan>();
  bound->symbols = Handle<Symbols>::get(arguments[0]);
  const auto lock = bound->symbols->lock();
  weighted::Plan& plan = bound->plan;
  for (const int width : get_variables(argument(arguments[1], 1))) plan.spaces.emplace_back(width);
  for_each_element(argument(arguments[1], 2), [&](term_t computed) {
    const std::vector<int> widths = get_variables(argument(computed, 2));
    plan.computed.push_back({get_string(argument(computed, 1)),
                             weighted::make_answers(widths.at(0), widths.at(1)),
                             {},
                             TupleIndex(widths[0]),
                             {}});
  });
  PlanReader reader(*bound);
  for_each_element(argument(arguments[1], 3), [&](term_t one) { reader.add_function(one); });
  plan.classify_recursion();
  return PL_unify(arguments[2], Handle<BoundPlan>::make(std::move(bound)));
}

TPRISM_PREDICATE(weighted_plan_size, 2) {
  Index entries = 0;
  for (const weighted::Function& function : Handle<BoundPlan>::get(arguments[0])->plan.functions) {
    for (const weighted::Rule& rule : function.rules) {
      for (const weighted::Step& step : rule.steps) {
        if (!step.transition || step.join.from->width() < 2) continue;
        entries += step.transition->entry_count() + step.join.from->size();
      }
    }
  }
  return PL_unify_int64(arguments[1], entries);
}

TPRISM_PREDICATE(weighted_plan_recursion, 2) {
  static constexpr const char* kNames[] = {"none", "loop", "linear", "branching"};
  const auto& functions = Handle<BoundPlan>::get(arguments[0])->plan.functions;
  return PL_unify(arguments[1], make_list(length(functions), [&](Index k) {
                    return make_atom(kNames[static_cast<int>(functions[k].recursion)]);
                  }));
}

}  // namespace tprism::binding
