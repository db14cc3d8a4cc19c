#include "cpu/lane_losses.hpp"

#include <cmath>

#include "cpu/arrays.hpp"

namespace tprism::cpu {
namespace {

/// Calls `use(Number, place, lane)` on a message's entries, a register of lanes at a time.
template <class Use>
void for_lane_registers(const LaneLoss& loss, const Use& use) {
  const Index stride = loss.stride;
  for (Index first = 0, end = loss.width * stride; first < end; first += stride) {
    for_tiles<double, 1>(
        stride, [&](auto zero, auto /*registers*/, Index lane) { use(zero, first + lane, lane); });
  }
}

}  // namespace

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
    const Number weight = packets::ploadu<Number>(in + place);
    const Number share = softmax_term<double>(weight, packets::ploadu<Number>(largest + lane));
    const Number term = packets::pselect(packets::pcmp_eq(weight, zero), zero, share);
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
      results[lane].loss +=
          (std::log(sums[lane]) - (in[pulls[k].position] - largest[lane])) / proved;
      pulls[k].value = loss.share / proved;
      factors[lane] = loss.share / sums[lane];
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
