#pragma once

#include <memory>
#include <optional>
#include <string>

#include "learning/model.hpp"

namespace tprism {

/// Where the probabilities of a ground program's choices come from: they are written, learned, or
/// computed by a tensor program. Choices are numbered as in that program.
class ChoiceWeights {
 public:
  /// Of the outcomes alone. What they leave of 1 is the weight of the choice's last value.
  void add_written(const std::vector<double>& weights);
  /// A node of the network, with an entry for each outcome. `name` is for errors.
  void add_computed(int node, int outcomes, const std::string& name);
  /// The weight is the softplus of that row.
  void use_parameter(int choice, int outcome, const TablePtr& table, Index row);
  void set_network(std::shared_ptr<Model> network) { network_ = std::move(network); }

  /// The first choice, written or learned, whose weights pass 1; and their sum.
  std::optional<std::pair<int, double>> first_too_heavy();
  /// Readies the parameters for training. Those at 1 move off it, where they have no gradient.
  void prepare_training();

  /// Brings those choices up to date. With a seed for dropout, step() may follow.
  void refresh(const std::vector<int>& choices, std::optional<std::uint64_t> seed);
  /// The weights of the values of the choices, `stride` apart.
  void gather(const std::vector<int>& choices, double* weights, Index stride) const;
  void add_gradients(const std::vector<int>& choices, const double* gradients, Index stride);
  /// Learned probabilities move as logits, so that each choice stays a distribution.
  void step(Optimizer& optimizer);

 private:
  struct Outcome {
    double weight = 0;
    double gradient = 0;
    int table = -1;
    Index row = -1;
  };
  struct Choice {
    Index first;
    int outcomes;
    int node = -1;
    int name = -1;
    double rest = 0;
  };
  struct Learned {
    TablePtr table;
    std::vector<double> parameters, gradients;
  };
  /// The learned outcomes of one clause, which share `mass`. With `has_rest`, so does its last
  /// value.
  struct Simplex {
    std::vector<Outcome> members;
    double mass;
    bool has_rest;
  };

  Span<Outcome> outcomes_of(int choice) {
    return {&outcomes_[choices_[choice].first], choices_[choice].outcomes};
  }
  void read_parameters();
  /// Returns their sum.
  double follow_parameters(int choice);
  void take_computed(int choice, Span<const double> entries);
  void to_logits(const Optimizer& optimizer);
  void from_logits();
  void write_parameters();

  CountedVector<Outcome> outcomes_;
  CountedVector<Choice> choices_;
  std::vector<std::string> names_;
  std::vector<Learned> learned_;
  std::vector<Simplex> simplices_;
  std::shared_ptr<Model> network_;
  /// The choices that were last refreshed, and for each node of the network those that it gives.
  std::vector<int> current_;
  Lists<int> computed_;
};

}  // namespace tprism
