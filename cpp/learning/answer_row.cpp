#include "learning/answer_row.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "cpu/lane_losses.hpp"

namespace tprism {

void AnswerRow::load(RuleBatch::Answers answers) {
  if (std::exchange(searches_, 0) > kMostSearches) {
    for (const int column : columns_) places_[column] = -1;
  }
  columns_.assign(answers.columns.begin(), answers.columns.end());
  weights_.assign(answers.weights.begin(), answers.weights.end());
  answer_count_ = length(columns_);
}

Index AnswerRow::find(Index column) {
  if (columns_.empty()) return -1;
  if (searches_ < kMostSearches) {
    ++searches_;
    const auto found = std::find(columns_.begin(), columns_.end(), column);
    return found == columns_.end() ? -1 : found - columns_.begin();
  }
  if (searches_ == kMostSearches) {
    const Index highest = *std::max_element(columns_.begin(), columns_.end());
    if (highest >= length(places_)) places_.resize(2 * highest + 1, -1);
    for (int place = 0; place < answer_count_; ++place) places_[columns_[place]] = place;
    ++searches_;
  }
  return column < length(places_) ? places_[column] : -1;
}

Index AnswerRow::include(Index column) {
  if (const Index place = find(column); place >= 0) return place;
  weights_.push_back(0);
  return length(weights_) - 1;
}

Ranking AnswerRow::rank(RuleBatch::Answers answers, bool are_logs, const RankQueries& queries,
                        Index query) {
  load(answers);
  // Positive numbers in the same order, since a target with no proof weighs zero.
  if (are_logs && !weights_.empty()) {
    const double largest = *std::max_element(weights_.begin(), weights_.end());
    for (double& log : weights_) log = std::isinf(log) ? 0 : 1 / (1 + (largest - log));
  }
  RankCall call;
  for (const Index column : queries.targets[query]) call.targets.items.push_back(include(column));
  call.targets.close();
  std::vector<Index>& excluded = call.excluded.items = call.targets.items;
  for (const Index column : queries.excluded[query]) {
    if (find(column) >= 0) excluded.push_back(find(column));
  }
  std::sort(excluded.begin(), excluded.end());
  excluded.erase(std::unique(excluded.begin(), excluded.end()), excluded.end());
  call.excluded.close();
  call.scores = weights_.data();
  call.width = length(weights_);
  return cpu_backend(Precision::Double).rank(call)[0];
}

const Shape& answers_shape(int variables) {
  static const Shape kScalar;
  static const Shape kAnyColumn{Index{1} << 30};
  return variables == 0 ? kScalar : kAnyColumn;
}

AnswerLoss::AnswerLoss(const Objective& objective, Random& random)
    : objective_(objective), random_(random), rows_{objective.loss, 1, objective.margin, {1}, {}} {}

void AnswerLoss::start_batch() {
  if (objective_.bias) bias_ = objective_.bias->read(0, 1)[0];
  bias_gradient_ = 0;
}

double AnswerLoss::apply(const std::vector<double>& scores, double share) {
  rows_.width = length(scores);
  rows_.weights[0] = share;
  gradient_.resize(scores.size());
  double loss = 0;
  cpu_backend(Precision::Double).loss(rows_, scores.data(), gradient_.data(), &loss);
  return loss;
}

double AnswerLoss::of_answers(RuleBatch::Answers answers, Span<const Target> targets,
                              bool is_scalar, double share, double* gradients) {
  const LossKind kind = objective_.loss;
  const bool counts_unproved =
      kind == kLoss<ops::BinaryCrossEntropy> || kind == kLoss<ops::SquaredError>;
  row_.load(answers);
  std::vector<double>& scores = row_.weights();
  if (is_scalar) scores.resize(1);
  std::vector<Target>& found = rows_.targets.items;
  found.clear();
  for (const Target& target : targets) {
    const Index place = is_scalar         ? 0
                        : counts_unproved ? row_.include(target.position)
                                          : row_.find(target.position);
    if (place < 0) continue;
    found.emplace_back().position = place;
    found.back().value = target.value;
  }
  rows_.targets.starts = {0, length(found)};
  // Weights that have underflowed since the examples were checked.
  if (scores.empty() || (!is_scalar && !counts_unproved && found.empty())) return 0;
  if (!is_scalar && (kind == kLoss<ops::NegativeLog> || kind == kLoss<ops::Hinge>)) {
    return of_samples(share, gradients);
  }
  if (objective_.bias) {
    for (double& score : scores) score += bias_;
  }
  const double loss = apply(scores, share);
  if (objective_.bias) bias_gradient_ += std::accumulate(gradient_.begin(), gradient_.end(), 0.0);
  for (Index k = 0; gradients != nullptr && k < row_.answer_count(); ++k)
    gradients[k] += gradient_[k];
  return loss;
}

/// The mean over the targets, each with negatives drawn from the other answers.
double AnswerLoss::of_samples(double share, double* gradients) {
  const std::vector<Target> targets = std::exchange(rows_.targets.items, {});
  rows_.targets.starts = {0};
  std::vector<Index> others;
  if (objective_.loss == kLoss<ops::Hinge>) {
    std::vector<bool> is_target(row_.answer_count());
    for (const Target& target : targets) is_target[target.position] = true;
    for (Index place = 0; place < row_.answer_count(); ++place) {
      if (!is_target[place]) others.push_back(place);
    }
    if (others.empty()) return 0;
  }
  const Index width = others.empty() ? 1 : 1 + objective_.negatives;
  const Reservation within_limit(checked_product(width, 3 * sizeof(double)));
  const auto count = static_cast<double>(targets.size());
  std::vector<Index> places(width);
  std::vector<double> scores(width);
  double sum = 0;
  for (const Target& target : targets) {
    for (Index k = 0; k < width; ++k) {
      places[k] = k == 0 ? target.position : others[random_.below(length(others))];
      scores[k] = row_.weights()[places[k]];
    }
    sum += apply(scores, share / count);
    for (Index k = 0; gradients != nullptr && k < width; ++k) gradients[places[k]] += gradient_[k];
  }
  return sum / count;
}

std::vector<LaneResult> AnswerLoss::of_held(const RuleBatch::Held& held, Lists<Target> targets,
                                            double share, double* gradients) {
  const weighted::Message& message = *held.message;
  const Accelerator* const gpu = message.gpu();
  const LaneLoss loss{
      objective_.loss,   message.width, message.stride(),     share,
      objective_.margin, bias_,         objective_.negatives, gpu != nullptr ? random_.next() : 0,
      std::move(targets)};
  if (!message.is_dense()) {
    const SparseRows lanes{message.lanes, message.starts.data(), message.columns.data(),
                           message.values.data(), false};
    return cpu::lane_cross_entropy(loss, lanes, gradients);
  }
  if (gpu == nullptr) return cpu::lane_cross_entropy(loss, message.block->read(), gradients);
  std::vector<LaneResult> results = gpu->lane_losses(loss, message.block->read(gpu), gradients);
  for (const LaneResult& result : results) bias_gradient_ += result.bias_gradient;
  return results;
}

double AnswerLoss::of_pair(double better, double worse, double share, double* better_gradient,
                           double* worse_gradient) {
  const double loss = apply({better, worse}, share);
  if (better_gradient != nullptr) *better_gradient += gradient_[0];
  if (worse_gradient != nullptr) *worse_gradient += gradient_[1];
  return loss;
}

}  // namespace tprism
