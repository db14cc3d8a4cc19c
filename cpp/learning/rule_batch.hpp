#pragma once

#include <memory>
#include <optional>

#include "learning/model.hpp"
#include "messages/evaluation.hpp"

namespace tprism {

/// A function of a plan, and a column of its input space.
struct RuleQuery {
  int function;
  int input;
};

/// Runs batches of queries through weighted rules and through the tensor program that they call,
/// and takes gradients back through both.
class RuleBatch {
 public:
  using Holds = weighted::Holds;

  /// One query's answers, as columns of its function's output space.
  struct Answers {
    Span<const int> columns;
    Span<const double> weights;
  };

  /// The answers of some queries that are not ground, as the lanes of one message.
  struct Held {
    weighted::MessagePtr message;
    std::vector<Index> queries;
  };

  RuleBatch(std::shared_ptr<weighted::Plan> plan, Semiring semiring, Index depth)
      : plan_(std::move(plan)), semiring_(semiring), depth_(depth) {}

  weighted::Plan& plan() const { return *plan_; }
  /// The tensor program whose nodes the plan's computed facts name.
  void set_network(std::shared_ptr<Model> network) { network_ = std::move(network); }

  /// Finds which computed facts the queries need, and which keys have not been searched.
  void survey(const std::vector<RuleQuery>& queries);
  /// With a seed for dropout, backward() may follow.
  void forward(const std::vector<RuleQuery>& queries, std::optional<std::uint64_t> seed,
               Holds holds = Holds::Nowhere);
  /// Whether a product in the last forward() may have been too small for a double.
  bool may_have_underflowed() const;
  /// The first half of forward(), which brings the weights up to date.
  void prepare(const std::vector<RuleQuery>& queries, std::optional<std::uint64_t> seed);
  /// The second, with logarithms for answers. With `records`, backward() may follow.
  void take_logs(const std::vector<RuleQuery>& queries, bool records);
  /// Tells the next forward() that only the parameters with a gradient have changed.
  void note_sparse_step() { follows_sparse_step_ = true; }
  const std::vector<Held>& held() const { return held_; }
  double* gradients_of(const Held& held) {
    return tape_.own_gradient(*held.message, held.message->gpu());
  }
  /// Of a query that is not held.
  Answers answers(Index query) const;
  /// One for each answer, to be added to.
  double* gradients_of(Index query);
  /// The optimiser's penalties apply to the weights, and not to their parameters.
  void backward(const Optimizer& optimizer, Gradients& gradients);

 private:
  struct Lane {
    weighted::Message* message;
    Index number;
  };
  /// A computed fact.
  struct Use {
    weighted::Computed* predicate;
    Index fact;
  };

  void evaluate(const std::vector<RuleQuery>& queries, weighted::Tape::Mode mode, Holds holds);
  void compute_weights(std::optional<std::uint64_t> seed);

  std::shared_ptr<weighted::Plan> plan_;
  Semiring semiring_;
  Index depth_;
  std::shared_ptr<Model> network_;
  bool follows_sparse_step_ = false;
  bool has_underflowed_ = false;
  weighted::Tape tape_;
  /// One for each function of the batch.
  std::vector<weighted::MessagePtr> answers_;
  std::vector<Lane> lanes_;
  std::vector<Held> held_;
  /// For each node of the network that the batch needs.
  std::vector<std::vector<Use>> uses_;
};

}  // namespace tprism
