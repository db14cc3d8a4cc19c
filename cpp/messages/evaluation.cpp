#include "messages/evaluation.hpp"

#include <cmath>
#include <list>

namespace tprism::weighted {
namespace {

/// Below this depth, repeating calls costs less than tabling them.
constexpr Index kShallow = 2;

Index deeper(Index depth) { return depth == kNoLimit ? depth : depth - 1; }

}  // namespace

MessagePtr Evaluation::answers(int function, const std::vector<int>& inputs, Index depth,
                               Holds holds) {
  MessagePtr out = run(function, tape_.units(inputs), depth);
  if (out && out->is_dense() && holds >= (out->gpu() != nullptr ? Holds::OnGpu : Holds::Anywhere)) {
    return out;
  }
  out = tape_.sparse(out);
  const auto is_finite = [](double weight) { return std::isfinite(weight); };
  if (!out || std::all_of(out->values.begin(), out->values.end(), is_finite)) return out;
  if (diverged_ != nullptr) {
    throw Error(Fault::NoConvergence, "the weights of " + diverged_->name + " do not settle");
  }
  throw Error(Fault::NotFinite, "the weight of an answer of " + plan_.functions[function].name +
                                    " overflows; lower max_depth or the weights");
}

Evaluation::Frame Evaluation::frame_for(int function, const MessagePtr& input, Index depth) {
  Frame frame;
  frame.depth = depth;
  if (MessagePtr kept = sift(frame, function, input)) frame.level[function] = std::move(kept);
  return frame;
}

MessagePtr Evaluation::run(int function, const MessagePtr& input, Index depth, int solving) {
  std::list<Frame, CountingAllocator<Frame>> stack;
  stack.push_back(frame_for(function, input, depth));
  stack.back().solving = solving;
  while (true) {
    if (std::optional<Frame> callee = advance(stack.back())) {
      stack.push_back(std::move(*callee));
      continue;
    }
    MessagePtr result = finish(stack.back());
    stack.pop_back();
    if (stack.empty()) return result;
    stack.back().returned = std::move(result);
  }
}

std::optional<Evaluation::Frame> Evaluation::advance(Frame& frame) {
  while (!frame.level.empty() || descend(frame)) {
    poll_now_and_then();
    const auto& [function, input] = *frame.level.begin();
    const std::deque<Rule>& rules = plan_.functions[function].rules;
    for (; frame.rule < length(rules); ++frame.rule, frame.step = 0) {
      const Rule& rule = rules[frame.rule];
      if (!rule.has_calls || frame.depth == 0) continue;
      if (frame.step == 0) frame.current = input;
      for (; frame.current && frame.step < length(rule.steps); ++frame.step) {
        if (auto callee = take_step(frame, rule.steps[frame.step])) return callee;
      }
      frame.result.add(std::move(frame.current), tape_);
    }
    frame.entered[function].add(input, tape_);
    frame.level.erase(frame.level.begin());
    frame.rule = 0;
  }
  return std::nullopt;
}

bool Evaluation::descend(Frame& frame) {
  frame.depth = deeper(frame.depth);
  ++frame.rounds;
  for (auto& [function, sum] : frame.next_level) {
    if (MessagePtr kept = sift(frame, function, sum.take(tape_))) {
      frame.level[function] = std::move(kept);
    }
  }
  frame.next_level.clear();
  return !frame.level.empty();
}

MessagePtr Evaluation::finish(Frame& frame) {
  for (auto& [function, sum] : frame.entered) {
    const MessagePtr input = sum.take(tape_);
    for (const Rule& rule : plan_.functions[function].rules) {
      if (rule.has_calls) continue;
      MessagePtr current = input;
      for (const Step& step : rule.steps) current = current ? join(current, step) : nullptr;
      frame.result.add(std::move(current), tape_);
    }
  }
  return frame.result.take(tape_);
}

MessagePtr Evaluation::join(const MessagePtr& in, const Step& step) {
  Computed* const computed = step.computed;
  step.transition->cover(*in, tape_.zero(), computed != nullptr ? &computed->missing : nullptr);
  if (computed != nullptr && tape_.mode().ignores_weights) {
    computed->reached.resize(computed->places.size());
    for_active_columns(
        *in, tape_.zero(), [](int /*column*/) { return false; },
        [&](int column) {
          for (const auto& entry : step.transition->row(column)) {
            computed->reached[entry.fact] = true;
          }
        });
  }
  return tape_.product(in, step.transition);
}

bool Evaluation::is_tabled(const Frame& frame, const Step& step) const {
  const Recursion recursion = plan_.functions[step.callee].recursion;
  return !step.passes || (recursion == Recursion::Branching && frame.depth > kShallow + 1);
}

std::optional<Evaluation::Frame> Evaluation::take_step(Frame& frame, const Step& step) {
  if (step.callee < 0) {
    frame.current = join(frame.current, step);
  } else if (frame.depth == kNoLimit && plan_.functions[step.callee].recursion > Recursion::Loop) {
    frame.current = call_fixpoint(frame, step);
  } else if (is_tabled(frame, step)) {
    return call_tabled(frame, step);
  } else if (step.is_tail) {
    frame.next_level[step.callee].add(std::move(frame.current), tape_);
  } else {
    return pass_through(frame, step);
  }
  return std::nullopt;
}

std::optional<Evaluation::Frame> Evaluation::pass_through(Frame& frame, const Step& step) {
  const Index depth = deeper(frame.depth);
  const std::tuple call(frame.current, step.callee, depth);
  if (frame.returned) {
    // Several rules may open with the same call.
    if (frame.step == 0) shared_calls_[call] = *frame.returned;
    if (plan_.functions[step.callee].is_alone) {
      shared_calls_.erase({frame.current, step.callee, depth - 1});
    }
    frame.current = *std::exchange(frame.returned, std::nullopt);
  } else if (const auto known = shared_calls_.find(call); known != shared_calls_.end()) {
    frame.current = known->second;
  } else {
    return frame_for(step.callee, frame.current, depth);
  }
  return std::nullopt;
}

LookupPtr& Evaluation::table(int function, Index depth) {
  LookupPtr& found = tables_[{function, depth}];
  const Function& callee = plan_.functions[function];
  if (!found) found = make_answers(callee.in->width(), callee.out->width());
  return found;
}

MessagePtr Evaluation::units_for(int function, const TupleIndex& keys) {
  std::vector<int> columns(keys.size());
  for (Index k = 0; k < keys.size(); ++k)
    columns[k] = plan_.functions[function].in->insert(keys[k]);
  return tape_.units(columns);
}

/// Each key that the table lacks gets a lane of its own. The answers then join like facts.
std::optional<Evaluation::Frame> Evaluation::call_tabled(Frame& frame, const Step& step) {
  const Function& callee = plan_.functions[step.callee];
  const Index depth = deeper(frame.depth);
  const LookupPtr answers = table(step.callee, depth);
  if (frame.returned) {
    const MessagePtr found = tape_.sparse(*std::exchange(frame.returned, std::nullopt));
    tape_.store(found, *frame.keys, *callee.out, *answers);
    frame.transition->cover(*frame.current, tape_.zero());
  } else {
    frame.transition = std::make_shared<Transition>(step.join, answers);
    frame.transition->cover(*frame.current, tape_.zero(), &frame.keys.emplace(callee.in->width()));
    if (frame.keys->size() > 0) {
      return frame_for(step.callee, units_for(step.callee, *frame.keys), depth);
    }
  }
  frame.current = tape_.product(frame.current, std::exchange(frame.transition, nullptr));
  return std::nullopt;
}

}  // namespace tprism::weighted
