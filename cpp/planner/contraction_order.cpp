#include "planner/contraction_order.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace tprism {
namespace {

constexpr int kMostForExactSearch = 8;
constexpr int kMostForGreedySearch = 1024;
/// Storing an entry costs about as much as this many multiplications.
constexpr double kStoreCost = 8;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

double volume(IndexSet indices, const std::vector<Index>& extents) {
  double product = 1;
  for (; indices != 0; indices &= indices - 1) {
    product *= static_cast<double>(extents[__builtin_ctzll(indices)]);
  }
  return product;
}

double step_cost(IndexSet visited, IndexSet result, const std::vector<Index>& extents) {
  return volume(visited, extents) + kStoreCost * volume(result, extents);
}

/// Dynamic programming over the subsets of the operands.
class ExactSearch {
 public:
  ExactSearch(const std::vector<IndexSet>& operands, IndexSet output,
              const std::vector<Index>& extents, unsigned constants)
      : count_(static_cast<int>(operands.size())), constants_(constants), best_(1U << count_) {
    for (unsigned subset = 1; subset <= all(); ++subset) {
      IndexSet inside = 0;
      IndexSet outside = output;
      for (int k = 0; k < count_; ++k) (contains(subset, k) ? inside : outside) |= operands[k];
      best_[subset] =
          is_single(subset) ? Best{0, 0, inside} : split(subset, inside & outside, extents);
    }
  }

  ContractionOrder order() const {
    ContractionOrder steps;
    emit(all(), steps);
    return steps;
  }

 private:
  struct Best {
    double cost = kInfinity;
    unsigned left = 0;
    IndexSet result = 0;
  };

  unsigned all() const { return (1U << count_) - 1; }
  static bool is_single(unsigned subset) { return (subset & (subset - 1)) == 0; }

  Best split(unsigned subset, IndexSet result, const std::vector<Index>& extents) const {
    Best best{kInfinity, subset & (subset - 1), result};
    for (unsigned left = (subset - 1) & subset; left != 0; left = (left - 1) & subset) {
      const Best& first = best_[left];
      const Best& second = best_[subset ^ left];
      const int products = 1 + static_cast<int>((left & ~constants_) != 0) +
                           static_cast<int>((subset & ~left & ~constants_) != 0);
      const double cost = first.cost + second.cost +
                          products * step_cost(first.result | second.result, result, extents);
      if (cost <= best.cost) best = {cost, left, result};
    }
    return best;
  }

  int emit(unsigned subset, ContractionOrder& steps) const {
    if (is_single(subset)) return __builtin_ctz(subset);
    const int left = emit(best_[subset].left, steps);
    const int right = emit(subset ^ best_[subset].left, steps);
    steps.push_back({left, right, best_[subset].result});
    return count_ + static_cast<int>(steps.size()) - 1;
  }

  int count_;
  unsigned constants_;
  std::vector<Best> best_;
};

/// Pairs the smallest tensor with its cheapest partner, again and again.
ContractionOrder greedy_order(std::vector<IndexSet> tensors, IndexSet output,
                              const std::vector<Index>& extents) {
  std::vector<int> open(tensors.size());
  std::iota(open.begin(), open.end(), 0);
  ContractionOrder steps;
  while (open.size() > 1) {
    poll();
    const auto smallest = std::min_element(open.begin(), open.end(), [&](int left, int right) {
      return volume(tensors[left], extents) < volume(tensors[right], extents);
    });
    ContractionStep step{*smallest, -1, 0};
    open.erase(smallest);
    IndexSet once = 0;
    IndexSet repeated = 0;
    for (const int other : open) {
      repeated |= once & tensors[other];
      once |= tensors[other];
    }
    double cheapest = kInfinity;
    for (const int other : open) {
      const IndexSet visited = tensors[step.left] | tensors[other];
      const IndexSet result = visited & (output | repeated | (once & ~tensors[other]));
      const double cost = volume(result, extents) - volume(tensors[other], extents);
      if (step.right >= 0 && !(cost < cheapest)) continue;
      cheapest = cost;
      step = {step.left, other, result};
    }
    *std::find(open.begin(), open.end(), step.right) = static_cast<int>(tensors.size());
    tensors.push_back(step.result);
    steps.push_back(step);
  }
  return steps;
}

/// As they come, which takes linear time.
ContractionOrder written_order(const std::vector<IndexSet>& operands, IndexSet output) {
  const auto count = static_cast<int>(operands.size());
  std::vector<IndexSet> needed_after(count, output);
  for (int k = count - 2; k >= 0; --k) needed_after[k] = needed_after[k + 1] | operands[k + 1];
  ContractionOrder steps;
  IndexSet held = operands[0];
  for (int k = 1; k < count; ++k) {
    held = (held | operands[k]) & needed_after[k];
    steps.push_back({k == 1 ? 0 : count + k - 2, k, held});
  }
  return steps;
}

}  // namespace

ContractionOrder order_contractions(const std::vector<IndexSet>& operands, IndexSet output,
                                    const std::vector<Index>& extents, unsigned constants) {
  if (operands.size() < 2) return {};
  if (length(operands) > kMostForGreedySearch) return written_order(operands, output);
  if (length(operands) > kMostForExactSearch) return greedy_order(operands, output, extents);
  return ExactSearch(operands, output, extents, constants).order();
}

}  // namespace tprism
