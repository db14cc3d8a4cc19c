#pragma once

#include <variant>

#include "cpu/wide.hpp"
#include "support/memory.hpp"

namespace tprism::circuits {

/// A decision diagram as arithmetic: a node is the sum of its children, each times the weight of a
/// value. The weights of a choice's values are consecutive and add up to 1.
struct Circuit {
  struct Node {
    int first_weight;
    int first_child;
  };

  /// False, true, the others with children before parents, and one more that ends the last.
  CountedVector<Node> nodes;
  CountedVector<int> children;
  std::vector<int> roots;
  std::vector<Index> weight_offsets;

  Index size() const { return length(nodes) - 1; }
  Index weight_count() const { return weight_offsets.back(); }
  Index bytes() const { return 8 * size() + 4 * length(children); }
  bool is_possible(Index root) const { return roots[root] != 0; }
  Span<const int> children_of(Index node) const {
    return {&children[nodes[node].first_child],
            nodes[node + 1].first_child - nodes[node].first_child};
  }
};

/// The probabilities of a circuit's roots under a batch of weightings. In every array the
/// weightings lie side by side. If doubles would underflow, it runs again on wide numbers.
class Evaluation {
 public:
  Evaluation(const Circuit& circuit, std::vector<double> weights, Index batch);

  cpu::Wide probability(Index root, Index weighting) const;
  /// From the gradient of each root's logarithm, to that of each weight.
  std::vector<double> gradients(const std::vector<double>& of_logarithms) const;

 private:
  const Circuit* circuit_;
  std::vector<double> weights_;
  Index batch_;
  std::variant<CountedVector<double>, CountedVector<cpu::Wide>> values_;
};

struct World {
  /// For each choice.
  std::vector<int> values;
  /// Minus infinity if the root cannot hold.
  double log_probability;
};

/// The likeliest world in which the first root holds.
World likeliest_world(const Circuit& circuit, const std::vector<double>& weights);

}  // namespace tprism::circuits
