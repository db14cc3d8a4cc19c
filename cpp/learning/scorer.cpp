#include "learning/scorer.hpp"

#include <cmath>
#include <numeric>

#include "support/error.hpp"

namespace tprism {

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

double Scorer::loss(const Examples& examples, const Objective& objective, std::uint64_t seed) {
  Random random(seed);
  double sum = 0;
  for_slices(numbers_below(length(examples.items)), easy_batch_size(examples),
             [&](Span<const int> batch) {
               sum += run_batch(examples, batch, objective, random, nullptr);
             });
  return sum / static_cast<double>(examples.items.size());
}

double Scorer::train_epoch(const Examples& examples, const Objective& objective,
                           Optimizer& optimizer, const EpochPlan& plan) {
  Random random(plan.seed, plan.epoch);
  std::vector<int> order = numbers_below(length(examples.items));
  for (Index k = length(order) - 1; k > 0; --k) std::swap(order[k], order[random.below(k + 1)]);
  double sum = 0;
  Index done = 0;
  for_slices(order, plan.batch_size, [&](Span<const int> batch) {
    sum += run_batch(examples, batch, objective, random, &optimizer);
    done += batch.size();
    if (plan.report) plan.report(done, sum / static_cast<double>(done));
  });
  return sum / static_cast<double>(done);
}

}  // namespace tprism
