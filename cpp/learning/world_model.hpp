#pragma once

#include "circuits/compile.hpp"
#include "learning/answer_row.hpp"
#include "learning/choice_weights.hpp"

namespace tprism {

/// Queries over possible worlds as nodes. A ground query is a scalar, and any other a vector in
/// which only its answers take part. The queries of a batch that share a circuit run together.
class WorldModel final : public Scorer {
 public:
  struct Query {
    /// A ground query's roots are itself and its negation. Any other has one for each answer.
    circuits::CircuitPtr circuit;
    std::vector<int> choices;
    std::vector<int> columns;
    /// Its variables.
    int width;
  };

  explicit WorldModel(ChoiceWeights& weights) : weights_(weights) {}

  int add_query(Query query);
  const Query& query(int node) const { return queries_[node]; }

  int node_count() const override { return static_cast<int>(queries_.size()); }
  bool has_value(int /*node*/) const override { return true; }
  const Shape& shape_of(int node) const override { return answers_shape(queries_[node].width); }
  /// Of ground queries.
  void values(const std::vector<int>& nodes, const UseValue& use) override;
  std::vector<Ranking> rank(const RankQueries& queries) override;

 private:
  /// The logarithm of each root of a query, and its gradient.
  struct Result {
    std::vector<double> logs, gradients;
    std::vector<double> probabilities() const;
  };
  struct Group {
    std::vector<Index> members;
    circuits::Evaluation evaluation;
  };

  void forward(Span<const int> nodes, std::optional<std::uint64_t> seed);
  void backward(Span<const int> nodes);
  void run(const Pass& pass, const UseLoss& use) override;
  double loss_of(const Pass& pass, int example, Result* results, double share, AnswerLoss& losses);
  Index easy_batch_size(const Examples& /*examples*/) const override { return kBatch; }

  static constexpr Index kBatch = 256;

  ChoiceWeights& weights_;
  std::vector<Query> queries_;
  std::vector<Result> results_;
  std::vector<Group> groups_;
  bool is_ready_to_train_ = false;
};

}  // namespace tprism
