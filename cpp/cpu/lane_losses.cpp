#include "cpu/lane_losses.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cpu/exponential.hpp"

namespace tprism::cpu {
namespace {

/// Calls `use(Number, place, lane)` on a message's entries, a register of lanes at a time.
template <class Use>
[[gnu::flatten]] void for_lane_registers(const LaneLoss& loss, const Use& use) {
  const Index stride = loss.stride;
  for (Index first = 0, end = loss.width * stride; first < end; first += stride) {
    for_tiles<double, 1>(
        stride, [&](auto zero, auto /*registers*/, Index lane) { use(zero, first + lane, lane); });
  }
}

void to_softmax_terms(double* exponents, Index count) {
  map_packets(exponents, exponents, count, [](Packet<double> exponent) {
    return softmax_term<double>(exponent, packets::pzero(exponent));
  });
}

/// The places of the targets that a sparse lane has.
void find_targets(Span<const int> columns, Span<const Target> targets, std::vector<Index>& found) {
  constexpr Index kMostSearches = 8;
  found.clear();
  if (targets.size() <= kMostSearches) {
    for (const Target& target : targets) {
      const int* const place = std::find(columns.begin(), columns.end(), target.position);
      if (place != columns.end()) found.push_back(place - columns.begin());
    }
    return;
  }
  for (Index place = 0; place < columns.size(); ++place) {
    // A bisection with no branch to guess.
    const Target* last_not_above = targets.begin();
    for (Index left = targets.size(); left > 1; left -= left / 2) {
      last_not_above += last_not_above[left / 2].position <= columns[place] ? left / 2 : 0;
    }
    if (last_not_above->position == columns[place]) found.push_back(place);
  }
}

}  // namespace

std::vector<LaneResult> lane_cross_entropy(const LaneLoss& loss, const SparseRows& lanes,
                                           double* gradient) {
  const double* const in = lanes.weights;
  std::vector<double> largest(lanes.count);
  for (Index lane = 0; lane < lanes.count; ++lane) {
    const Index first = lanes.starts[lane];
    const Index count = lanes.starts[lane + 1] - first;
    largest[lane] = count > 0 ? ConstArray<double>(in + first, count).maxCoeff() : 0;
    std::fill_n(gradient + first, count, largest[lane]);
  }
  // Most lanes are shorter than a register, so they take their exponentials together.
  const Index total = lanes.starts[lanes.count];
  Array<double>(gradient, total) = ConstArray<double>(in, total) - Array<double>(gradient, total);
  to_softmax_terms(gradient, total);
  std::vector<LaneResult> results(lanes.count, {0, 0, true});
  std::vector<Index> places;
  for (Index lane = 0; lane < lanes.count; ++lane) {
    const Index first = lanes.starts[lane];
    const Span<double> gradients{gradient + first, lanes.starts[lane + 1] - first};
    find_targets({lanes.columns + first, gradients.size()}, loss.targets[lane], places);
    const double sum = std::accumulate(gradients.begin(), gradients.end(), 0.0);
    const double factor =
        loss.share * ops::CrossEntropy::gradient_scale(sum, places.empty() ? 0 : 1);
    for (double& derivative : gradients) derivative *= factor;
    if (places.empty()) continue;
    const double part = 1 / static_cast<double>(places.size());
    const double log_of_sum = std::log(sum);
    for (const Index place : places) {
      results[lane].loss +=
          ops::CrossEntropy::loss(in[first + place] - largest[lane], log_of_sum, part);
      gradients[place] -= part * loss.share;
    }
  }
  return results;
}

std::vector<LaneResult> lane_cross_entropy(const LaneLoss& loss, const double* in,
                                           double* gradient) {
  std::vector<double> totals(2 * loss.stride);
  double* const largest = totals.data();
  double* const sums = largest + loss.stride;
  for_lane_registers(loss, [=](auto zero, Index place, Index lane) {
    using Number = decltype(zero);
    packets::pstoreu(largest + lane, packets::pmax(packets::ploadu<Number>(largest + lane),
                                                   packets::ploadu<Number>(in + place)));
  });
  for_lane_registers(loss, [=](auto zero, Index place, Index lane) {
    using Number = decltype(zero);
    packets::pstoreu(gradient + place, packets::psub(packets::ploadu<Number>(in + place),
                                                     packets::ploadu<Number>(largest + lane)));
  });
  to_softmax_terms(gradient, loss.width * loss.stride);
  for_lane_registers(loss, [=](auto zero, Index place, Index lane) {
    using Number = decltype(zero);
    const Number term =
        packets::pselect(packets::pcmp_eq(packets::ploadu<Number>(in + place), zero), zero,
                         packets::ploadu<Number>(gradient + place));
    packets::pstoreu(gradient + place, term);
    packets::pstoreu(sums + lane, packets::padd(packets::ploadu<Number>(sums + lane), term));
  });
  std::vector<LaneResult> results(loss.targets.size());
  std::vector<double> factors(loss.stride);
  std::vector<Target> pulls;
  for (Index lane = 0; lane < length(results); ++lane) {
    // An infinite weight, or NaN, makes the sum NaN.
    results[lane] = {0, 0, std::isfinite(sums[lane])};
    const Index first = length(pulls);
    for (const Target& target : loss.targets[lane]) {
      const Index place = target.position * loss.stride + lane;
      if (target.position < loss.width && in[place] != 0) pulls.push_back({place, 0});
    }
    const auto proved = static_cast<double>(length(pulls) - first);
    for (Index k = first; k < length(pulls); ++k) {
      results[lane].loss += ops::CrossEntropy::loss(in[pulls[k].position] - largest[lane],
                                                    std::log(sums[lane]), 1 / proved);
      pulls[k].value = loss.share / proved;
      factors[lane] = loss.share * ops::CrossEntropy::gradient_scale(sums[lane], 1);
    }
  }
  for_lane_registers(loss, [=, factor = factors.data()](auto zero, Index place, Index lane) {
    using Number = decltype(zero);
    packets::pstoreu(gradient + place, packets::pmul(packets::ploadu<Number>(gradient + place),
                                                     packets::ploadu<Number>(factor + lane)));
  });
  for (const Target& pull : pulls) gradient[pull.position] -= pull.value;
  return results;
}

}  // namespace tprism::cpu
