#include "circuits/sampling.hpp"

#include <mutex>

#include "support/parallel.hpp"
#include "support/random.hpp"

namespace tprism::circuits {
namespace {

/// A bit for each of 64 worlds.
using Worlds = std::uint64_t;

/// Each world gets a 1 with that probability. Its random number is compared a bit at a time, and
/// half of those that are still undecided drop out with each.
Worlds draw(double probability, Worlds among, Random& random) {
  if (probability >= 1) return among;
  Worlds below = 0;
  for (double rest = probability; among != 0 && rest > 0;) {
    const Worlds bits = random.next();
    rest *= 2;
    if (rest >= 1) below |= among & ~bits;
    among &= rest >= 1 ? bits : ~bits;
    if (rest >= 1) rest -= 1;
  }
  return below;
}

class Sampler {
 public:
  Sampler(const Formula& formula, const Dependencies& dependencies,
          const std::vector<double>& weights)
      : formula_(formula),
        dependencies_(dependencies),
        weights_(weights),
        offsets_(formula.weight_offsets()),
        agenda_(dependencies),
        drawn_(weights.size()),
        values_(formula.size()) {}

  void run(Random random) {
    for (Index choice = 0; choice + 1 < length(offsets_); ++choice) {
      double mass = 1;
      Worlds undecided = ~Worlds{0};
      for (Index k = offsets_[choice]; k + 1 < offsets_[choice + 1]; mass -= weights_[k++]) {
        const double share = weights_[k] > 0 && weights_[k] >= mass ? 1 : weights_[k] / mass;
        undecided &= ~(drawn_[k] = draw(share, undecided, random));
      }
    }
    std::fill(values_.begin(), values_.end(), 0);
    for (Index component = 0; component < dependencies_.components.members.size(); ++component) {
      if (!dependencies_.is_cyclic(component)) {
        update(dependencies_.components.members[component][0]);
        continue;
      }
      agenda_.start(component);
      for (int gate = agenda_.next(); gate >= 0; gate = agenda_.next()) {
        if (update(gate)) agenda_.note_change(gate);
      }
    }
  }

  Worlds value_of(Literal literal) const {
    return literal > 0 ? values_[literal] : ~values_[-literal];
  }

 private:
  bool update(int number) {
    const Formula::Gate& gate = formula_.gates[number];
    const bool is_all = gate.kind == Formula::Kind::All;
    Worlds value = is_all ? ~Worlds{0} : 0;
    if (gate.kind == Formula::Kind::Outcome) value = drawn_[offsets_[gate.choice] + gate.outcome];
    for (const Literal input : formula_.inputs[number])
      value = is_all ? value & value_of(input) : value | value_of(input);
    return std::exchange(values_[number], value) != value;
  }

  const Formula& formula_;
  const Dependencies& dependencies_;
  const std::vector<double>& weights_;
  std::vector<Index> offsets_;
  Agenda agenda_;
  CountedVector<Worlds> drawn_, values_;
};

}  // namespace

std::vector<Index> count_in_samples(const Cone& cone, const std::vector<double>& weights,
                                    Index worlds, std::uint64_t seed) {
  const Formula& formula = cone.formula;
  const Dependencies dependencies = checked_dependencies(cone);
  std::vector<Index> counts(formula.roots.size());
  std::mutex mutex;
  for_ranges((worlds - 1) / 64 + 1, 16 * (formula.size() + length(weights)), [&](Range range) {
    Sampler sampler(formula, dependencies, weights);
    std::vector<Index> own(counts.size());
    for (Index block = range.begin; block < range.end; ++block) {
      sampler.run(Random(seed, block));
      const Worlds wanted = ~Worlds{0} >> std::max<Index>(0, 64 - (worlds - 64 * block));
      for (Index k = 0; k < length(own); ++k)
        own[k] += __builtin_popcountll(sampler.value_of(formula.roots[k]) & wanted);
    }
    const std::lock_guard lock(mutex);
    for (Index k = 0; k < length(own); ++k) counts[k] += own[k];
  });
  return counts;
}

}  // namespace tprism::circuits
