#pragma once

#include "learning/answer_row.hpp"
#include "learning/rule_batch.hpp"

namespace tprism {

/// Queries of weighted rules as nodes. A ground query is a scalar. Any other is a vector over the
/// columns of its function's output space, in which only the answers with a proof take part.
class RuleModel final : public Scorer {
 public:
  RuleModel(std::shared_ptr<weighted::Plan> plan, Semiring semiring, Index depth)
      : batch_(std::move(plan), semiring, depth) {}

  RuleBatch& batch() { return batch_; }
  int add_query(int function, const Id* input);
  const weighted::Function& function_of(int node) const;
  RuleQuery query(int node) const { return queries_[node]; }
  std::vector<RuleQuery> queries_of(Span<const int> nodes) const;
  void survey();
  /// Calls `use(k, answers)` for each `nodes[k]`.
  /// `use` also learns whether the weights are logarithms: with `wants_logs`, or after an
  /// underflow.
  void for_answers(const std::vector<int>& nodes, bool wants_logs,
                   const std::function<void(Index, RuleBatch::Answers, bool)>& use);

  int node_count() const override { return static_cast<int>(queries_.size()); }
  bool has_value(int /*node*/) const override { return true; }
  const Shape& shape_of(int node) const override;
  /// Of ground queries.
  void values(const std::vector<int>& nodes, const UseValue& use) override;
  std::vector<Ranking> rank(const RankQueries& queries) override;

 private:
  static constexpr Index kLanes = 256;

  void run(const Pass& pass, const UseLoss& use) override;
  double run_batch(const Pass& pass, Span<const int> batch, AnswerLoss& losses);
  double log_likelihood_loss(const Examples& examples, Span<const int> batch, bool trains);
  double plain_loss(const Pass& pass, Span<const int> batch, const std::vector<RuleQuery>& queries,
                    AnswerLoss& losses);
  std::vector<std::optional<double>> held_losses(const Examples& examples, Span<const int> batch,
                                                 const std::vector<RuleQuery>& queries,
                                                 AnswerLoss& losses);
  Index easy_batch_size(const Examples& /*examples*/) const override { return kLanes; }

  RuleBatch batch_;
  std::vector<RuleQuery> queries_;
};

/// An answer that has a proof never weighs zero, though its weight may be too small for a double.
inline double weight_from_log(double log) {
  return std::max(std::exp(log), std::numeric_limits<double>::denorm_min());
}

}  // namespace tprism
