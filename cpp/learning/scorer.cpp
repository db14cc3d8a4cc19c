#include "learning/scorer.hpp"

#include <cmath>
#include <numeric>

#include "support/error.hpp"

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

double Scorer::loss(const Examples& examples, const Objective& objective, std::uint64_t seed) {
  Random random(seed);
  double sum = 0;
  const std::vector<int> order = numbers_below(length(examples.items));
  run({examples, objective, random, nullptr, slices_of(order, easy_batch_size(examples))},
      [&](Span<const int> /*batch*/, double loss) { sum += loss; });
  return sum / static_cast<double>(examples.items.size());
}

double Scorer::train_epoch(const Examples& examples, const Objective& objective,
                           Optimizer& optimizer, const EpochPlan& plan) {
  Random random(plan.seed, plan.epoch);
  std::vector<int> order = numbers_below(length(examples.items));
  for (Index k = length(order) - 1; k > 0; --k) std::swap(order[k], order[random.below(k + 1)]);
  double sum = 0;
  Index done = 0;
  run({examples, objective, random, &optimizer, slices_of(order, plan.batch_size)},
      [&](Span<const int> batch, double loss) {
        sum += loss;
        done += batch.size();
        if (plan.report) plan.report(done, sum / static_cast<double>(done));
      });
  return sum / static_cast<double>(done);
}

}  // namespace tprism
