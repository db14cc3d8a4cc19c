#include "cpu/softplus.hpp"

#include "cpu/exponential.hpp"
#include "ops/softplus_weights.hpp"

namespace tprism::cpu {
namespace {

using Doubles = Packet<double>;

Doubles all(double number) { return packets::pset1<Doubles>(number); }

/// exp(-|parameter|), which is never 0. NaN passes through.
Doubles decay_of(Doubles parameter) {
  return exp_of_negative<double>(
      at_least(kLowestParameter, packets::pnegate(packets::pabs(parameter))));
}

}  // namespace

void to_weights(Span<double> parameters) {
  map_packets(parameters.begin(), parameters.begin(), parameters.size(), [](Doubles parameter) {
    return packets::padd(at_least(0.0, parameter), log1p_of_fraction(decay_of(parameter)));
  });
}

void to_weight_gradients(Span<double> parameters) {
  map_packets(parameters.begin(), parameters.begin(), parameters.size(), [](Doubles parameter) {
    const Doubles decay = decay_of(parameter);
    return packets::pdiv(packets::pselect(packets::pcmp_lt(parameter, all(0)), decay, all(1)),
                         packets::padd(all(1), decay));
  });
}

}  // namespace tprism::cpu
