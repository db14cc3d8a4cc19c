#include "binding/goals.hpp"

#include "binding/matrix.hpp"
#include "binding/solutions.hpp"
#include "relations/aggregate.hpp"

namespace tprism::binding {
namespace {

/// The arguments of `goal(Inputs, Outputs, Goal, Form)`.
enum GoalPart { kInputs = 1, kOutputs, kGoal, kForm };

/// Takes back all that is built and bound while it lives, unless an exception is on its way.
class Frame {
 public:
  Frame() { must(frame_ != 0); }
  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;
  ~Frame() {
    PL_exception(nullptr) == 0 ? PL_discard_foreign_frame(frame_) : PL_close_foreign_frame(frame_);
  }

 private:
  fid_t frame_ = PL_open_foreign_frame();
};

/// A goal that Prolog runs.
class RecordedGoal {
 public:
  RecordedGoal(Symbols& symbols, term_t term)
      : symbols_(&symbols),
        record_(PL_record(term), [](void* held) { PL_erase(static_cast<record_t>(held)); }),
        inputs_(static_cast<int>(arguments_of(argument(term, kInputs)).size())) {}

  bool operator()(const Id* inputs) const {
    static const predicate_t kCall = PL_predicate("call", 1, "system");
    const Frame frame;
    const bool holds = PL_call_predicate(nullptr, PL_Q_PASS_EXCEPTION | PL_Q_NODEBUG, kCall,
                                         argument(instance(inputs), kGoal));
    must(holds || PL_exception(nullptr) == 0);
    return holds;
  }

  Index operator()(const Id* inputs, CountedVector<Id>& outputs) const {
    const Frame frame;
    const term_t copy = instance(inputs);
    return read_solutions(*symbols_, argument(copy, kGoal), argument(copy, kOutputs), outputs);
  }

 private:
  term_t instance(const Id* inputs) const {
    const term_t copy = new_term();
    must(PL_recorded(static_cast<record_t>(record_.get()), copy));
    const term_t tuple = argument(copy, kInputs);
    for (int k = 0; k < inputs_; ++k) must(symbols_->unify(inputs[k], argument(tuple, k + 1)));
    return copy;
  }

  Symbols* symbols_;
  std::shared_ptr<void> record_;
  int inputs_;
};

/// Returns false if Prolog alone can evaluate it.
bool read_expression(Symbols& symbols, term_t term, const std::vector<term_t>& inputs, int depth,
                     Expression& expression) {
  constexpr int kDeepest = 256;
  if (PL_is_variable(term)) {
    const auto is_same = [term](term_t input) { return PL_compare(term, input) == 0; };
    const auto found = std::find_if(inputs.begin(), inputs.end(), is_same);
    expression.add_input(static_cast<int>(found - inputs.begin()));
    return found != inputs.end();
  }
  if (!PL_is_compound(term)) {
    const Number value = number_of(symbols.terms(), symbols.insert(term));
    if (value) expression.add_constant(value);
    return static_cast<bool>(value);
  }
  const std::vector<term_t> operands = arguments_of(term);
  const Evaluable function = find_evaluable(name_of(term), static_cast<int>(operands.size()));
  if (function == nullptr || depth == kDeepest) return false;
  for (const term_t operand : operands) {
    if (!read_expression(symbols, operand, inputs, depth + 1, expression)) return false;
  }
  expression.add_function(function, static_cast<int>(operands.size()));
  return true;
}

std::optional<Expression> get_expression(Symbols& symbols, term_t goal, int position) {
  Expression expression;
  const bool is_known = read_expression(symbols, argument(argument(goal, kForm), position),
                                        arguments_of(argument(goal, kInputs)), 0, expression);
  return is_known ? std::optional(std::move(expression)) : std::nullopt;
}

/// Its variables are distinct, and are numbered from left to right.
TermPattern get_term_pattern(Symbols& symbols, term_t whole) {
  using Kind = TermPattern::Part::Kind;
  TermPattern pattern;
  Word holes = 0;
  for (std::vector<term_t> waiting{whole}; !waiting.empty();) {
    const term_t term = waiting.back();
    waiting.pop_back();
    if (PL_is_variable(term)) {
      pattern.parts.push_back({Kind::Hole, holes++});
    } else if (PL_is_ground(term)) {
      pattern.parts.push_back({Kind::Constant, symbols.insert(term)});
    } else {
      functor_t functor = 0;
      must(PL_get_functor(term, &functor));
      const std::vector<term_t> parts = arguments_of(term);
      pattern.parts.push_back({Kind::Functor, functor, static_cast<int>(parts.size())});
      waiting.insert(waiting.end(), parts.rbegin(), parts.rend());
    }
  }
  return pattern;
}

Outcomes get_outcomes(term_t term) {
  return {get_bool(argument(term, 1)), get_bool(argument(term, 2)), get_bool(argument(term, 3))};
}

Comparison get_comparison(Symbols& symbols, term_t goal) {
  const term_t form = argument(goal, kForm);
  if (name_of(form) == "order") {
    return standard_comparison(symbols.terms(), get_outcomes(argument(form, 1)));
  }
  if (name_of(form) != "compare") return nullptr;
  std::optional<Expression> left = get_expression(symbols, goal, 2);
  std::optional<Expression> right = get_expression(symbols, goal, 3);
  if (!left || !right) return nullptr;
  return arithmetic_comparison(symbols.terms(), std::move(*left), std::move(*right),
                               get_outcomes(argument(form, 1)));
}

Aggregate get_aggregate(term_t form, const Step& step) {
  using Kind = Aggregate::Kind;
  return {get_choice<Kind>(
              argument(form, 1), "aggregate",
              {{"count", Kind::Count}, {"sum", Kind::Sum}, {"min", Kind::Min}, {"max", Kind::Max}}),
          get_matrix(argument(form, 2)).store, static_cast<int>(step.inputs.size()),
          step.outputs.size() == 2};
}

}  // namespace

Variables get_variables(term_t list) {
  const std::vector<Index> numbers = get_integers(list);
  return {numbers.begin(), numbers.end()};
}

Condition get_condition(Symbols& symbols, term_t term) {
  const Variables variables = get_variables(argument(term, 1));
  if (name_of(term) == "different") return {Condition::Kind::Different, variables, {}};
  const term_t goal = argument(term, 2);
  return {Condition::Kind::Test, variables, RecordedGoal(symbols, goal),
          get_comparison(symbols, goal)};
}

void add_step(Symbols& symbols, term_t term, Rule& rule) {
  const term_t goal = argument(term, 3);
  const term_t form = argument(goal, kForm);
  const std::string_view kind = name_of(form);
  const RecordedGoal general(symbols, goal);
  Terms& terms = symbols.terms();
  Step step{get_variables(argument(term, 1)), get_variables(argument(term, 2)), general, {}};
  if (kind == "build") {
    const TermPattern pattern = get_term_pattern(symbols, argument(form, 1));
    step.solve = construction(terms, pattern);
    step.inverse = deconstruction(terms, pattern);
  } else if (kind == "match") {
    step.solve = deconstruction(terms, get_term_pattern(symbols, argument(form, 1)));
  } else if (kind == "between") {
    step.solve = enumeration(terms, general);
  } else if (kind == "aggregate") {
    const Aggregate aggregate = get_aggregate(form, step);
    rule.aggregated = aggregate.tuples;
    step.solve = aggregation(terms, aggregate, general);
  } else if (kind == "evaluate") {
    std::optional<Expression> expression = get_expression(symbols, goal, 1);
    if (expression) step.solve = evaluation(terms, std::move(*expression), general);
  } else if (step.outputs.empty()) {
    const Condition test{Condition::Kind::Test, {}, general, get_comparison(symbols, goal)};
    step.solve = [test](const Id* inputs, CountedVector<Id>& /*outputs*/) {
      return static_cast<Index>(test.passes(inputs));
    };
  }
  rule.steps.push_back(std::move(step));
}

std::function<bool(Id, Id)> standard_order(Symbols& symbols) {
  return [&symbols](Id left, Id right) {
    if (const std::optional<int> sign = symbols.terms().compare(left, right)) return *sign < 0;
    const Frame frame;
    const term_t pair = new_terms(2);
    symbols.put(left, pair);
    symbols.put(right, pair + 1);
    return PL_compare(pair, pair + 1) < 0;
  };
}

}  // namespace tprism::binding
