#include "learning/scorer.hpp"

#include <cmath>
#include <numeric>

#include "cluster/cluster.hpp"

namespace tprism {
namespace {

std::vector<Span<const int>> slices_of(const std::vector<int>& items, Index size) {
  std::vector<Span<const int>> slices;
  for_slices(items, size, [&](Span<const int> slice) { slices.push_back(slice); });
  return slices;
}

}  // namespace

std::vector<int> numbers_below(Index count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

void check_loss(double loss, Index example) {
  if (std::isfinite(loss)) return;
  throw Error(Fault::NotFinite, std::isnan(loss) ? "the loss is NaN" : "the loss is infinite",
              {{}, -1, example});
}

Scorer::Sharing Scorer::sharing(const Pass& pass) const {
  const bool is_projected = pass.optimizer != nullptr && pass.optimizer->is_projected;
  return is_projected || pass.objective.loss == kLoss<ops::Hinge> ? Sharing::Nothing
                                                                  : Sharing::Examples;
}

double Scorer::run_together(Pass pass, const std::function<void(Index, double)>& report) {
  Cluster* const cluster = settings().cluster;
  const double processes = cluster != nullptr ? cluster->size() : 1;
  struct Part {
    Index whole_size;
    /// What its gradient and the sum of its losses count for.
    double of_gradient = 1, of_loss = 1;
  };
  std::vector<Part> parts;
  for (Span<const int>& batch : pass.batches) {
    Part& part = parts.emplace_back(Part{batch.size()});
    if (cluster == nullptr || sharing(pass) == Sharing::Rows) continue;
    if (sharing(pass) == Sharing::Nothing || batch.size() < cluster->size()) {
      part.of_gradient = part.of_loss = 1 / processes;
      continue;
    }
    const Range share = cluster->share(batch.size());
    part.of_gradient = static_cast<double>(share.size()) / static_cast<double>(batch.size());
    batch = {&batch[share.begin], share.size()};
  }
  std::vector<double> sum{0};
  Index done = 0;
  auto part = parts.begin();
  const auto start_part = [&] {
    if (pass.optimizer != nullptr && part != parts.end()) pass.optimizer->share = part->of_gradient;
  };
  const auto work = [&] {
    start_part();
    run(pass, [&](Span<const int> /*batch*/, double loss) {
      sum[0] += part->of_loss * loss;
      done += part++->whole_size;
      start_part();
      if (report) report(done, processes * sum[0] / static_cast<double>(done));
    });
  };
  cluster != nullptr ? cluster->together(work) : work();
  if (cluster != nullptr) cluster->total(sum);
  return sum[0];
}

std::vector<Ranking> Scorer::rank_together(const RankQueries& queries) {
  Cluster* const cluster = settings().cluster;
  if (cluster == nullptr) return rank(queries);
  const Range share = cluster->share(length(queries.nodes));
  RankQueries own;
  for (Index k = share.begin; k < share.end; ++k) {
    own.nodes.push_back(queries.nodes[k]);
    own.targets.add(queries.targets[k]);
    own.excluded.add(queries.excluded[k]);
  }
  std::vector<Ranking> rankings = cluster->together([&] { return rank(own); });
  std::vector<double> numbers(2 * queries.nodes.size());
  for (Index k = 0; k < share.size(); ++k) {
    numbers[2 * (share.begin + k)] = rankings[k].rank;
    numbers[2 * (share.begin + k) + 1] = rankings[k].area;
  }
  cluster->total(numbers);
  rankings.resize(queries.nodes.size());
  for (Index k = 0; k < length(rankings); ++k) rankings[k] = {numbers[2 * k], numbers[2 * k + 1]};
  return rankings;
}

double Scorer::loss(const Examples& examples, const Objective& objective, std::uint64_t seed) {
  Random random(seed);
  const std::vector<int> order = numbers_below(length(examples.items));
  const double sum = run_together(
      {examples, objective, random, nullptr, slices_of(order, easy_batch_size(examples))}, {});
  return sum / static_cast<double>(examples.items.size());
}

double Scorer::train_epoch(const Examples& examples, const Objective& objective,
                           Optimizer& optimizer, const EpochPlan& plan) {
  Random random(plan.seed, plan.epoch);
  std::vector<int> order = numbers_below(length(examples.items));
  for (Index k = length(order) - 1; k > 0; --k) std::swap(order[k], order[random.below(k + 1)]);
  return run_together({examples, objective, random, &optimizer, slices_of(order, plan.batch_size)},
                      plan.report) /
         static_cast<double>(order.size());
}

}  // namespace tprism
