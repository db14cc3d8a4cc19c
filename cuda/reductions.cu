#include <cmath>

#include "kernels.hpp"
#include "launch.hpp"

namespace tprism::cuda {
namespace {

/// Of equal changes, the first position is kept.
struct MergeChanges {
  __host__ __device__ Change operator()(const Change& a, const Change& b) const {
    const bool takes_b = a.finite != b.finite       ? a.finite
                         : a.relative != b.relative ? b.relative > a.relative
                                                    : b.position < a.position;
    Change merged = takes_b ? b : a;
    merged.largest = a.largest > b.largest ? a.largest : b.largest;
    merged.magnitude = a.magnitude > b.magnitude ? a.magnitude : b.magnitude;
    return merged;
  }
};

struct Contest {
  Index row, target;
};

/// Twice the number of entries above the score, with ties counting half.
template <class T>
__host__ __device__ Index halves_above(T other, T score) {
  return static_cast<Index>(other > score) + static_cast<Index>(other >= score);
}

}  // namespace

template <class T>
std::vector<Ranking> rank(const RankCall& call) {
  const Index rows = call.targets.size();
  const Index width = call.width;
  std::vector<Contest> wanted;
  for (Index row = 0; row < rows; ++row) {
    for (const Index target : call.targets[row]) wanted.push_back({row, target});
  }
  const Scratch<Contest> held_contests(wanted);
  const Scratch<Index> held_starts(call.excluded.starts);
  const Scratch<Index> held_excluded(call.excluded.items);
  const Scratch<Index> held_counts(length(wanted) + rows);
  const T* const scores = on_device(static_cast<const T*>(call.scores));
  const Contest* const contests = held_contests.data();
  const Index* const starts = held_starts.data();
  const Index* const excluded = held_excluded.data();
  Index* const counts = held_counts.data();
  const auto above = TPRISM_KERNEL(Index contest, Index k)->Index {
    const T* const row = scores + contests[contest].row * width;
    return halves_above(row[k], row[contests[contest].target]);
  };
  reduce_rows(length(wanted), width, Index{0}, above, Plus{}, counts);
  for_each(
      length(wanted), TPRISM_KERNEL(Index contest) {
        const Index row = contests[contest].row;
        for (Index k = starts[row]; k < starts[row + 1]; ++k)
          counts[contest] -= above(contest, excluded[k]);
      });
  const auto is_nan = TPRISM_KERNEL(Index row, Index k)->Index {
    return static_cast<Index>(std::isnan(scores[row * width + k]));
  };
  reduce_rows(rows, width, Index{0}, is_nan, Plus{}, counts + length(wanted));

  const std::vector<Index> found = held_counts.download();
  std::vector<Ranking> rankings;
  for (Index row = 0; row < rows; ++row) {
    const Span<const Index> halves{found.data() + call.targets.starts[row],
                                   call.targets[row].size()};
    rankings.push_back(
        ranking_from(halves, width - call.excluded[row].size(), found[length(wanted) + row] > 0));
  }
  return rankings;
}

template <class T>
Change settle(T* state, const T* next, Index count) {
  const auto change = TPRISM_KERNEL(Index /*row*/, Index k)->Change {
    const double before = state[k];
    const double size = std::abs(static_cast<double>(next[k]));
    if (!std::isfinite(size)) return {0, 0, k, 0, false};
    state[k] = next[k];
    const double moved = std::abs(next[k] - before);
    const double larger = size > std::abs(before) ? size : std::abs(before);
    return {moved, moved == 0 ? 0 : moved / larger, k, size, true};
  };
  return reduce(count, Change{}, change, MergeChanges{});
}

template <class T>
double sum_of_squares(const T* data, Index count) {
  const auto square = TPRISM_KERNEL(Index /*row*/, Index k)->double { return data[k] * data[k]; };
  return reduce(count, 0.0, square, Plus{});
}

template std::vector<Ranking> rank<float>(const RankCall&);
template std::vector<Ranking> rank<double>(const RankCall&);
template Change settle(float*, const float*, Index);
template Change settle(double*, const double*, Index);
template double sum_of_squares(const float*, Index);
template double sum_of_squares(const double*, Index);

}  // namespace tprism::cuda
