#pragma once

#include <vector>

#include "learning/examples.hpp"
#include "learning/rule_batch.hpp"

namespace tprism {

/// A query's answers as a short dense vector, for the losses and rankings of tensor programs.
class AnswerRow {
 public:
  void load(RuleBatch::Answers answers);
  /// -1 for a column with no proof.
  Index find(Index column);
  /// Gives a column with no proof an entry of weight 0.
  Index include(Index column);
  /// Loads the answers, and ranks them for one of the queries.
  Ranking rank(RuleBatch::Answers answers, bool are_logs, const RankQueries& queries, Index query);

  std::vector<double>& weights() { return weights_; }
  /// The first entries are the answers.
  Index answer_count() const { return answer_count_; }

 private:
  static constexpr Index kMostSearches = 8;

  std::vector<int> columns_;
  /// By column, once a row has been searched so often that this pays.
  std::vector<int> places_;
  Index searches_ = 0;
  std::vector<double> weights_;
  Index answer_count_ = 0;
};

/// A ground query is a scalar, and any other has room for any column.
const Shape& answers_shape(int variables);

/// The loss of one example at a time, over its answers.
class AnswerLoss {
 public:
  AnswerLoss(const Objective& objective, Random& random);

  void start_batch();
  /// Adds `share` of the loss's gradient to `gradients`, unless that is null. Targets with no proof
  /// weigh 0 for `bce` and `mse`, and are left out of the other losses.
  double of_answers(RuleBatch::Answers answers, Span<const Target> targets, bool is_scalar,
                    double share, double* gradients);
  /// As of_answers(), for each lane of a message. Cross-entropy is taken only this way.
  std::vector<LaneResult> of_held(const RuleBatch::Held& held, Lists<Target> targets, double share,
                                  double* gradients);
  double of_pair(double better, double worse, double share, double* better_gradient,
                 double* worse_gradient);
  double bias_gradient() const { return bias_gradient_; }

 private:
  /// The kernel's loss for `scores`. It leaves their gradient in `gradient_`.
  double apply(const std::vector<double>& scores, double share);
  double of_samples(double share, double* gradients);

  const Objective& objective_;
  Random& random_;
  double bias_ = 0;
  double bias_gradient_ = 0;
  AnswerRow row_;
  LossRows rows_;
  std::vector<double> gradient_;
};

}  // namespace tprism
