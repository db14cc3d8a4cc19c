#include <cmath>

#include "messages/evaluation.hpp"

// Recursion with no limit on its depth. A weight that does not settle becomes infinite, which is
// an error only if it reaches an answer.
namespace tprism::weighted {

double& Evaluation::Totals::at(Index lane, int column, double zero) {
  const int place = places.insert(static_cast<Word>(lane) << 32 | static_cast<Word>(column));
  if (place == length(values)) values.push_back(zero);
  return values[place];
}

/// A change may take one round for each column to arrive. Only sums go on changing after that.
bool Evaluation::gives_up(Index round, const Function& function) {
  constexpr Index kRoundsForSums = 100000;
  if (round < kRoundsForSums) return false;
  Index columns = 0;
  for (const Function& other : plan_.functions) {
    if (other.component == function.component) columns += other.in->size() + other.out->size();
  }
  return round > kRoundsForSums + columns && tape_.mode().semiring != kSemiring<MinPlus>;
}

/// A loop goes on only with the entries that change what it has had so far.
MessagePtr Evaluation::sift(Frame& frame, int function, const MessagePtr& message) {
  const Function& callee = plan_.functions[function];
  if (frame.depth != kNoLimit || callee.recursion != Recursion::Loop) return message;
  Totals& totals = frame.totals[function];
  const bool is_hopeless = gives_up(frame.rounds, callee);
  return tape_.select(tape_.sparse(message), [&](Index lane, int column, double& value) {
    double& total = totals.at(lane, column, tape_.zero());
    if (std::isnan(value)) value = HUGE_VAL;
    if (plus_in(tape_.mode().semiring, total, value) == total) return false;
    if (is_hopeless) value = HUGE_VAL;
    total = plus_in(tape_.mode().semiring, total, value);
    if (std::isinf(total)) diverged_ = &callee;
    return true;
  });
}

Evaluation::Unknown& Evaluation::unknown(int function) {
  const TupleIndex none(plan_.functions[function].in->width());
  return unknowns_.try_emplace(function, Unknown{none, {}}).first->second;
}

MessagePtr Evaluation::call_fixpoint(const Frame& frame, const Step& step) {
  const int component = plan_.functions[step.callee].component;
  TupleIndex& wanted = unknown(step.callee).wanted;
  const auto covering = [&] {
    auto rows = std::make_shared<Transition>(step.join, table(step.callee, kNoLimit));
    rows->cover(*frame.current, tape_.zero(), &wanted);
    return rows;
  };
  TransitionPtr transition = covering();
  if (frame.solving != component && wanted.size() > table(step.callee, kNoLimit)->keys.size()) {
    solve(component);
    transition = covering();
  }
  return tape_.product(frame.current, transition);
}

/// Computes the component's tables from each other, for the keys asked of them, until none changes.
void Evaluation::solve(int component) {
  bool changed = true;
  for (Index round = 0; changed; ++round) {
    poll_now_and_then();
    changed = false;
    for (int function = 0; function < length(plan_.functions); ++function) {
      if (plan_.functions[function].component != component) continue;
      changed = improve(function, round) || changed;
    }
    for (const auto& [function, state] : unknowns_) {
      changed = changed || (plan_.functions[function].component == component &&
                            state.wanted.size() > table(function, kNoLimit)->keys.size());
    }
  }
}

bool Evaluation::improve(int function, Index round) {
  const Function& callee = plan_.functions[function];
  Unknown& state = unknown(function);
  const TupleIndex keys = state.wanted;
  if (keys.size() == 0) return false;
  const MessagePtr found =
      tape_.sparse(run(function, units_for(function, keys), kNoLimit, callee.component));
  const bool is_hopeless = gives_up(round, callee);
  const Semiring semiring = tape_.mode().semiring;
  bool changed = false;
  const MessagePtr kept = tape_.select(found, [&](Index lane, int column, double& value) {
    double& best = state.best.at(lane, column, tape_.zero());
    if (std::isnan(value)) value = HUGE_VAL;
    if (semiring == kSemiring<MinPlus> ? value < best : value > best) {
      best = is_hopeless ? HUGE_VAL : value;
      changed = true;
    }
    if (std::isinf(value = best)) diverged_ = &callee;
    return true;
  });
  LookupPtr answers = make_answers(callee.in->width(), callee.out->width());
  tape_.store(kept, keys, *callee.out, *answers);
  table(function, kNoLimit) = std::move(answers);
  return changed;
}

}  // namespace tprism::weighted
