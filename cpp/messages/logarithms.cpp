#include <cmath>

#include "messages/sparse_lanes.hpp"

/// Messages of logarithms, for products that would underflow. They are always sparse. The weights
/// of stored facts stay as they are, and so do their gradients.
namespace tprism::weighted {
namespace {

struct LogWeights {
  const double* weights;
  bool are_logs;

  double operator[](int fact) const {
    return weights == nullptr ? 0 : are_logs ? weights[fact] : std::log(weights[fact]);
  }
};

}  // namespace

MessagePtr Tape::log_product(const MessagePtr& in, const TransitionPtr& transition) {
  const double* const given = weights_to_read(*transition);
  const LogWeights logs{given, given != nullptr && transition->facts()->are_answers};
  MessagePtr out =
      collect(in->lanes, transition->target_count(), [&](auto /*ring*/, Index lane, auto add) {
        for (Index k = in->starts[lane]; k < in->starts[lane + 1]; ++k) {
          for (const auto& entry : transition->row(in->columns[k]))
            add(entry.target, in->values[k] + logs[entry.fact]);
        }
      });
  if (!out) return out;
  record(*out, varies(*in, *transition),
         [this, in, transition, out] { reverse_log_product(*in, *transition, *out); });
  return out;
}

void Tape::reverse_log_product(Message& in, const Transition& transition, const Message& out) {
  if (out.gradient.empty()) return;
  const double* const given = weights_to_read(transition);
  Facts* const facts = transition.facts();
  const LogWeights logs{given, given != nullptr && facts->are_answers};
  double* const in_gradients = in.varies ? own_gradient(in) : nullptr;
  double* const weight_gradients =
      facts != nullptr && facts->varies ? facts->own_gradient() : nullptr;
  if (weight_gradients != nullptr) facts->knows_touched = false;
  with_places(out, transition.target_count(), [&](Index lane, const auto& gradient_at) {
    for (Index k = in.starts[lane]; k < in.starts[lane + 1]; ++k) {
      for (const auto& [target, fact] : transition.row(in.columns[k])) {
        if (gradient_at(target) == 0) continue;
        const double rest = in.values[k] - out.values[out.starts[lane] + places_[target]];
        const double share = gradient_at(target) * std::exp(rest + logs[fact]);
        if (in_gradients != nullptr) in_gradients[k] += share;
        if (weight_gradients != nullptr)
          weight_gradients[fact] += logs.are_logs ? share : gradient_at(target) * std::exp(rest);
      }
    }
  });
}

void Tape::reverse_log_sum(const Message& out, Message& term) {
  if (!term.varies || out.gradient.empty()) return;
  double* const gradients = own_gradient(term);
  with_places(out, 0, [&](Index lane, const auto& gradient_at) {
    for (Index k = term.starts[lane]; k < term.starts[lane + 1]; ++k) {
      const int column = term.columns[k];
      gradients[k] += gradient_at(column) *
                      std::exp(term.values[k] - out.values[out.starts[lane] + places_[column]]);
    }
  });
}

}  // namespace tprism::weighted
