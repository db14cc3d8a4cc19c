#include "circuits/circuit.hpp"

#include <tuple>

#include "support/settings.hpp"

namespace tprism::circuits {
namespace {

double as_double(double number) { return number; }
double as_double(cpu::Wide number) { return number.to_double(); }

template <class N>
CountedVector<N> node_values(const Circuit& circuit, const std::vector<double>& weights,
                             Index batch) {
  CountedVector<N> values(checked_product(circuit.size(), batch));
  std::fill_n(&values[batch], batch, N(1));
  for (Index node = 2; node < circuit.size(); ++node) {
    if (node % 4096 == 0) poll();
    N* const sums = &values[node * batch];
    const double* weight = &weights[circuit.nodes[node].first_weight * batch];
    for (const int child : circuit.children_of(node)) {
      const N* const below = &values[child * batch];
      for (Index k = 0; child != 0 && k < batch; ++k) sums[k] += N(weight[k]) * below[k];
      weight += batch;
    }
  }
  return values;
}

template <class N>
std::vector<double> weight_gradients(const Circuit& circuit, const std::vector<double>& weights,
                                     Index batch, const CountedVector<N>& values,
                                     const std::vector<double>& of_logarithms) {
  CountedVector<N> of_nodes(values.size());
  std::vector<N> of_weights(weights.size());
  for (Index k = 0; k < length(of_logarithms); ++k) {
    const Index place = circuit.roots[k / batch] * batch + k % batch;
    if (!(values[place] == N(0))) of_nodes[place] += N(of_logarithms[k]) / values[place];
  }
  for (Index node = circuit.size(); --node >= 2;) {
    if (node % 4096 == 0) poll();
    const N* const own = &of_nodes[node * batch];
    Index weight = circuit.nodes[node].first_weight * batch;
    for (const int child : circuit.children_of(node)) {
      for (Index k = 0; child != 0 && k < batch; ++k) {
        of_nodes[child * batch + k] += own[k] * N(weights[weight + k]);
        of_weights[weight + k] += own[k] * values[child * batch + k];
      }
      weight += batch;
    }
  }
  std::vector<double> result(weights.size());
  for (Index k = 0; k < length(result); ++k) result[k] = as_double(of_weights[k]);
  return result;
}

}  // namespace

Evaluation::Evaluation(const Circuit& circuit, std::vector<double> weights, Index batch)
    : circuit_(&circuit),
      weights_(std::move(weights)),
      batch_(batch),
      values_(node_values<double>(circuit, weights_, batch)) {
  // No weight is above 1, so what a node loses to underflow is too small to show in a larger root.
  constexpr double kSmallest = 1e-250;
  const auto is_tiny = [&](int root) {
    const double* const values = &std::get<0>(values_)[root * batch];
    return root != 0 && *std::min_element(values, values + batch) < kSmallest;
  };
  if (std::any_of(circuit.roots.begin(), circuit.roots.end(), is_tiny))
    values_ = node_values<cpu::Wide>(circuit, weights_, batch);
}

cpu::Wide Evaluation::probability(Index root, Index weighting) const {
  const Index place = circuit_->roots[root] * batch_ + weighting;
  return std::visit([&](const auto& values) { return cpu::Wide(values[place]); }, values_);
}

std::vector<double> Evaluation::gradients(const std::vector<double>& of_logarithms) const {
  return std::visit(
      [&](const auto& values) {
        return weight_gradients(*circuit_, weights_, batch_, values, of_logarithms);
      },
      values_);
}

/// Each weight is taken over the largest of its choice, so a choice that a path skips counts as 1.
World likeliest_world(const Circuit& circuit, const std::vector<double>& weights) {
  World world{{}, 0};
  std::vector<double> logs(weights.size());
  std::vector<int> choice_at(weights.size());
  for (int choice = 0; choice + 1 < length(circuit.weight_offsets); ++choice) {
    const Index first = circuit.weight_offsets[choice];
    const Index end = circuit.weight_offsets[choice + 1];
    const auto largest = std::max_element(weights.begin() + first, weights.begin() + end);
    for (Index k = first; k < end; ++k) logs[k] = std::log(weights[k] / *largest);
    choice_at[first] = choice;
    world.values.push_back(static_cast<int>(largest - weights.begin() - first));
    world.log_probability += std::log(*largest);
  }
  CountedVector<double> best(circuit.size(), -HUGE_VAL);
  CountedVector<int> taken(circuit.size());
  best[1] = 0;
  for (Index node = 2; node < circuit.size(); ++node) {
    const Span<const int> children = circuit.children_of(node);
    for (int value = 0; value < children.size(); ++value) {
      const double own = logs[circuit.nodes[node].first_weight + value] + best[children[value]];
      if (own > best[node]) std::tie(best[node], taken[node]) = std::pair(own, value);
    }
  }
  world.log_probability += best[circuit.roots[0]];
  for (int node = circuit.roots[0]; node >= 2; node = circuit.children_of(node)[taken[node]])
    world.values[choice_at[circuit.nodes[node].first_weight]] = taken[node];
  return world;
}

}  // namespace tprism::circuits
