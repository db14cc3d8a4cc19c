#include <cmath>
#include <numeric>

#include "cpu/arrays.hpp"
#include "cpu/kernels.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {
namespace {

template <class T>
Index halves_above(Span<const T> scores, Span<const Index> excluded, T score) {
  const auto halves = [score](T other) {
    return static_cast<Index>(other > score) + static_cast<Index>(other >= score);
  };
  Index count = 0;
  for (const T other : scores) count += halves(other);
  for (const Index position : excluded) count -= halves(scores[position]);
  return count;
}

template <class T>
Ranking rank_row(Span<const T> scores, Span<const Index> targets, Span<const Index> excluded) {
  std::vector<Index> halves;
  for (const Index target : targets)
    halves.push_back(halves_above(scores, excluded, scores[target]));
  return ranking_from({halves.data(), length(halves)}, scores.size() - excluded.size(),
                      ConstArray<T>(scores.begin(), scores.size()).isNaN().any());
}

}  // namespace

template <class T>
std::vector<Ranking> rank(const RankCall& call) {
  std::vector<Ranking> rankings(call.targets.size());
  for_ranges(length(rankings), call.width, [&](Range range) {
    for (Index row = range.begin; row < range.end; ++row) {
      const Span<const T> scores{static_cast<const T*>(call.scores) + row * call.width, call.width};
      rankings[row] = rank_row(scores, call.targets[row], call.excluded[row]);
    }
  });
  return rankings;
}

template <class T>
Change settle(T* state, const T* next, Index count) {
  Change change;
  for (Index k = 0; k < count; ++k) {
    const double size = std::abs(static_cast<double>(next[k]));
    if (!std::isfinite(size)) return {0, 0, k, 0, false};
    change.magnitude = std::max(change.magnitude, size);
    if (next[k] == state[k]) continue;
    const double moved = std::abs(static_cast<double>(next[k]) - state[k]);
    const double relative = moved / std::max<double>(size, std::abs(state[k]));
    change.largest = std::max(change.largest, moved);
    if (relative > change.relative) {
      change.relative = relative;
      change.position = k;
    }
    state[k] = next[k];
  }
  return change;
}

template <class T>
double sum_of_squares(const T* data, Index count) {
  std::vector<double> sums(threads_for(count / 4));
  in_parallel(static_cast<int>(sums.size()), [&](Worker worker) {
    const Range share = worker.share(count);
    sums[worker.number] = ConstArray<T>(data + share.begin, share.size()).square().sum();
  });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

template std::vector<Ranking> rank<float>(const RankCall&);
template std::vector<Ranking> rank<double>(const RankCall&);
template Change settle(float*, const float*, Index);
template Change settle(double*, const double*, Index);
template double sum_of_squares(const float*, Index);
template double sum_of_squares(const double*, Index);

}  // namespace tprism::cpu
