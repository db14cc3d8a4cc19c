#include "messages/plan.hpp"

#include "support/components.hpp"

namespace tprism::weighted {
namespace {

/// Tail calls are summed into one message, and calls that open a rule share theirs.
struct RecursiveCalls {
  int tails = 0;
  int heads = 0;
  int others = 0;
};

void count_calls(const Plan& plan, const Function& function, RecursiveCalls& calls) {
  int others = 0;
  for (const Rule& rule : function.rules) {
    for (const Step& step : rule.steps) {
      if (step.callee < 0 || plan.functions[step.callee].component != function.component) continue;
      if (step.is_tail) {
        calls.tails = 1;
      } else if (step.passes && &step == &rule.steps.front()) {
        calls.heads = 1;
      } else {
        ++others;
      }
    }
  }
  calls.others = std::max(calls.others, others);
}

Recursion recursion_of(const RecursiveCalls& calls) {
  const int kinds = calls.tails + calls.heads + calls.others;
  if (kinds == 0) return Recursion::None;
  if (kinds == calls.tails) return Recursion::Loop;
  return kinds == 1 ? Recursion::Linear : Recursion::Branching;
}

}  // namespace

void Rule::prune_dead_ends() {
  const auto joins_stored = [](const Step& step) {
    return step.transition && step.transition->lookup() && step.computed == nullptr;
  };
  for (Index k = 1; k < length(steps); ++k) {
    Join& join = steps[k - 1].join;
    const Join& next = steps[k].join;
    // Columns of one variable are too few to repay a lookup for each entry.
    if (!joins_stored(steps[k - 1]) || !joins_stored(steps[k]) || join.output.size() < 2 ||
        join.output != next.input) {
      continue;
    }
    join.filters.push_back({steps[k].transition->lookup(), next.key, true});
  }
}

void Plan::classify_recursion() {
  Lists<int> callees;
  for (const Function& function : functions) {
    for (const Rule& rule : function.rules) {
      for (const Step& step : rule.steps) {
        if (step.callee >= 0) callees.items.push_back(step.callee);
      }
    }
    callees.close();
  }
  const Components components = find_components(callees);
  for (Index k = 0; k < length(functions); ++k) functions[k].component = components.of_vertex[k];
  for (Index component = 0; component < components.members.size(); ++component) {
    const Span<const int> members = components.members[component];
    RecursiveCalls calls;
    for (const int member : members) count_calls(*this, functions[member], calls);
    for (const int member : members) {
      functions[member].recursion = recursion_of(calls);
      functions[member].is_alone = members.size() == 1;
    }
  }
}

}  // namespace tprism::weighted
