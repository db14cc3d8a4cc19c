#include "cpu/softplus.hpp"

#include "cpu/arrays.hpp"
#include "executor/softplus_weights.hpp"

namespace tprism::cpu {
namespace {

using Doubles = Packet<double>;

Doubles all(double number) { return packets::pset1<Doubles>(number); }

/// exp(-|parameter|), which is never 0. NaN passes through.
Doubles decay_of(Doubles parameter) {
  const Doubles exponent = packets::pnegate(packets::pabs(parameter));
  const Doubles lowest = all(kLowestParameter);
  return packets::pexp(packets::pselect(packets::pcmp_lt(exponent, lowest), lowest, exponent));
}

}  // namespace

void to_weights(Span<double> parameters) {
  map_packets(parameters.begin(), parameters.begin(), parameters.size(), [](Doubles parameter) {
    const Doubles is_negative = packets::pcmp_lt(parameter, all(0));
    return packets::padd(packets::pselect(is_negative, all(0), parameter),
                         packets::generic_plog1p(decay_of(parameter)));
  });
}

void to_weight_slopes(Span<double> parameters) {
  map_packets(parameters.begin(), parameters.begin(), parameters.size(), [](Doubles parameter) {
    const Doubles decay = decay_of(parameter);
    return packets::pdiv(packets::pselect(packets::pcmp_lt(parameter, all(0)), decay, all(1)),
                         packets::padd(all(1), decay));
  });
}

}  // namespace tprism::cpu
