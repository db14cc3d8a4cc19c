#include "relations/rule.hpp"

#include "support/error.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

Variables joined_variables(const Rule& rule) {
  Variables bound;
  for (const Rule::Literal& literal : rule.body) {
    if (!literal.negated) include(bound, literal.variables);
  }
  return bound;
}

/// Takes each tuple of a relation through some steps, depth first.
class StepRunner {
 public:
  StepRunner(const Variables& given, const std::vector<Step>& steps, const Variables& output,
             RelationSum& sum)
      : steps_(steps), output_(output), sum_(sum), solutions_(steps.size()) {
    Variables bound;
    given_ = loads_for(given, bound);
    for (const Step& step : steps) loads_.push_back(loads_for(step.outputs, bound));
    values_.resize(bound.empty() ? 0 : *std::max_element(bound.begin(), bound.end()) + 1);
  }

  /// Tuples is a Relation or a RelationSum.
  template <class Tuples>
  void run(const Tuples& tuples) {
    tuples.for_each_tuple([this](const Id* tuple) {
      if (load(given_, tuple)) enter(0);
    });
  }

 private:
  struct Load {
    int variable;
    bool compares;
  };

  static std::vector<Load> loads_for(const Variables& variables, Variables& bound) {
    std::vector<Load> loads;
    for (const int variable : variables) {
      loads.push_back({variable, has(bound, variable)});
      bound.push_back(variable);
    }
    return loads;
  }

  bool load(const std::vector<Load>& loads, const Id* tuple) {
    for (const auto [variable, compares] : loads) {
      if (compares && values_[variable] != *tuple) return false;
      values_[variable] = *tuple++;
    }
    return true;
  }

  void enter(Index number) {
    if (++turns_ % 1024 == 0) poll();
    if (number == length(steps_)) return emit();
    const Step& step = steps_[number];
    inputs_.clear();
    for (const int variable : step.inputs) inputs_.push_back(values_[variable]);
    CountedVector<Id>& solutions = solutions_[number];
    solutions.clear();
    const Index count = step.solve(inputs_.data(), solutions);
    for (Index k = 0; k < count; ++k) {
      if (load(loads_[number], solutions.data() + k * length(step.outputs))) enter(number + 1);
    }
  }

  void emit() {
    output_.empty() ? sum_.add(share(Relation::from_tuples(0, nullptr, 1)))
                    : sum_.add(values_.data(), output_);
  }

  const std::vector<Step>& steps_;
  const Variables& output_;
  RelationSum& sum_;
  std::vector<Load> given_;
  std::vector<std::vector<Load>> loads_;
  std::vector<CountedVector<Id>> solutions_;
  std::vector<Id> values_, inputs_;
  unsigned turns_ = 0;
};

}  // namespace

void Rule::check() const {
  Variables bound = joined_variables(*this);
  const auto is_safe = [&](const auto& item) { return covers(bound, item.variables); };
  const auto fits = [&](const Literal& literal) {
    return length(literal.variables) == literal.store->arity() && is_safe(literal);
  };
  bool is_sound = length(output) == head->arity() && std::all_of(body.begin(), body.end(), fits) &&
                  std::all_of(conditions.begin(), conditions.end(), is_safe);
  for (const Step& step : steps) {
    is_sound = is_sound && covers(bound, step.inputs);
    include(bound, step.outputs);
  }
  if (!is_sound || !covers(bound, output)) {
    throw Error(Fault::Mismatch, "a rule is unsafe, or does not fit its relations");
  }
}

Query Rule::query(Index universe) const {
  Query join{{}, conditions, output, universe};
  for (const Literal& literal : body) {
    join.factors.push_back({literal.store->current(), literal.variables, literal.negated});
  }
  if (steps.empty()) return join;
  Variables used = output;
  for (const Step& step : steps) {
    include(used, step.inputs);
    include(used, step.outputs);
  }
  join.output.clear();
  for (const int variable : joined_variables(*this)) {
    if (has(used, variable)) join.output.push_back(variable);
  }
  return join;
}

RelationPtr Rule::derive(Query join) const {
  if (steps.empty()) return solve(std::move(join));
  RelationSum sum(static_cast<int>(output.size()));
  derive(std::move(join), sum);
  return sum.take();
}

void Rule::derive(Query join, RelationSum& sum) const {
  if (steps.empty()) return solve_into(std::move(join), sum);
  if (join.is_round && join.output.size() >= 2 && join.factors.size() >= 2) {
    // A few repeated steps cost less than a tree of the join's tuples.
    const Variables given = join.output;
    RelationSum joined(static_cast<int>(given.size()));
    join.known = nullptr;
    solve_into(std::move(join), joined);
    return StepRunner(given, steps, output, sum).run(joined);
  }
  const Factor joined = solve_in_any_order(std::move(join));
  StepRunner(joined.variables, steps, output, sum).run(*joined.relation);
}

Factor Rule::restriction(const RelationPtr& tuples, int columns) const {
  if (steps.empty() && columns == length(output)) return {tuples, output};
  Variables given = output;
  Variables known(output.begin(), output.begin() + columns);
  // The other columns go to variables that the rule does not have.
  int spare = 0;
  const auto pass = [&spare](const Variables& variables) {
    for (const int variable : variables) spare = std::max(spare, variable + 1);
  };
  const Variables joined = joined_variables(*this);
  pass(joined);
  for (const Step& step : steps) pass(step.outputs);
  for (int column = columns; column < length(given); ++column) given[column] = spare++;
  std::vector<Step> undone;
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
    if (!step->inverse || !covers(known, step->outputs)) continue;
    undone.push_back({step->outputs, step->inputs, step->inverse, {}});
    include(known, step->inputs);
  }
  Variables kept;
  for (const int variable : joined) {
    if (has(known, variable)) kept.push_back(variable);
  }
  RelationSum sum(static_cast<int>(kept.size()));
  StepRunner(given, undone, kept, sum).run(*tuples);
  return {sum.take(), kept};
}

}  // namespace tprism
