#include "circuits/top_proofs.hpp"

#include <cmath>
#include <optional>

#include "support/settings.hpp"

namespace tprism::circuits {
namespace {

struct Proof {
  double log = 0;
  /// The places of its values' weights, in order.
  CountedVector<int> values;

  bool operator==(const Proof& other) const { return values == other.values; }
  bool is_implied_by(const Proof& other) const {
    return std::includes(other.values.begin(), other.values.end(), values.begin(), values.end());
  }
};

/// Best first, and none implies another.
using Proofs = std::vector<Proof>;

/// One pass through a formula, for the proofs of gates and of their negations.
class Beam {
 public:
  Beam(const Formula& formula, const Dependencies& dependencies, const std::vector<double>& weights,
       Index width)
      : formula_(formula),
        dependencies_(dependencies),
        offsets_(formula.weight_offsets()),
        width_(width),
        proofs_(2 * formula.size()),
        readers_left_(proofs_.size()) {
    for (int choice = 0; choice + 1 < length(offsets_); ++choice)
      choice_at_.resize(offsets_[choice + 1], choice);
    for (const double weight : weights) logs_.push_back(std::log(weight));
    count_readers();
    Agenda agenda(dependencies);
    for (Index component = 0; component < dependencies.components.members.size(); ++component) {
      for (const int sign : {1, -1}) settle(agenda, component, sign);
    }
  }

  const Proofs& of(Literal literal) const { return proofs_[place(literal)]; }
  /// The logarithm of the likeliest proof that some gate dropped.
  double best_dropped() const { return best_dropped_; }
  Index work() const { return work_; }
  int choice_at(int value) const { return choice_at_[value]; }

 private:
  static Index place(Literal literal) { return 2 * Index{std::abs(literal)} + (literal < 0); }

  template <class Use>
  void for_each_input(Literal literal, const Use& use) const {
    for (const Literal input : formula_.inputs[std::abs(literal)])
      use(literal > 0 ? input : -input);
  }

  void count_readers() {
    for (std::vector<Literal> stack = formula_.roots; !stack.empty();) {
      const Literal literal = stack.back();
      stack.pop_back();
      if (readers_left_[place(literal)]++ == 0)
        for_each_input(literal, [&](Literal input) { stack.push_back(input); });
    }
  }

  /// The negations of a cycle start from true, and only ever get stricter.
  void settle(Agenda& agenda, Index component, int sign) {
    const Span<const int> members = dependencies_.components.members[component];
    if (readers_left_[place(sign * members[0])] == 0) return;
    const bool shrinks = sign < 0 && dependencies_.is_cyclic(component);
    for (const int gate : members) proofs_[place(sign * gate)].resize(shrinks ? 1 : 0);
    agenda.start(component);
    for (int gate = agenda.next(); gate >= 0; gate = agenda.next()) {
      poll_now_and_then();
      Proofs& own = proofs_[place(sign * gate)];
      Proofs found = derive(sign * gate);
      if (!shrinks) found.insert(found.end(), own.begin(), own.end());
      found = shrinks ? both(own, found) : best_of(std::move(found));
      if (found != own) agenda.note_change(gate);
      own = std::move(found);
    }
    for (const int gate : members) {
      for_each_input(sign * gate, [&](Literal input) {
        if (--readers_left_[place(input)] == 0) proofs_[place(input)] = Proofs();
      });
    }
  }

  Proofs derive(Literal literal) {
    const Formula::Gate& gate = formula_.gates[std::abs(literal)];
    Proofs found;
    if (gate.kind == Formula::Kind::Outcome) {
      for (auto k = static_cast<int>(offsets_[gate.choice]); k < offsets_[gate.choice + 1]; ++k) {
        const bool is_own = k == offsets_[gate.choice] + gate.outcome;
        if (is_own == (literal > 0) && std::isfinite(logs_[k])) found.push_back({logs_[k], {k}});
      }
      return found;
    }
    const bool needs_all = (gate.kind == Formula::Kind::All) == (literal > 0);
    found.resize(needs_all ? 1 : 0);
    for_each_input(literal, [&](Literal input) {
      if (needs_all) {
        found = both(found, of(input));
      } else {
        found.insert(found.end(), of(input).begin(), of(input).end());
      }
    });
    return found;
  }

  std::optional<Proof> joined(const Proof& left, const Proof& right) {
    Proof proof;
    proof.values.reserve(left.values.size() + right.values.size());
    std::set_union(left.values.begin(), left.values.end(), right.values.begin(), right.values.end(),
                   std::back_inserter(proof.values));
    work_ += 16 + length(proof.values);
    int last = -1;
    for (const int value : proof.values) {
      if (std::exchange(last, choice_at_[value]) == choice_at_[value]) return {};
      proof.log += logs_[value];
    }
    return proof;
  }

  Proofs both(const Proofs& left, const Proofs& right) {
    Proofs found;
    for (const Proof& one : left) {
      poll_now_and_then();
      for (const Proof& other : right) {
        if (std::optional<Proof> proof = joined(one, other)) found.push_back(std::move(*proof));
      }
      if (length(found) > 8 * width_) found = best_of(std::move(found));
    }
    return best_of(std::move(found));
  }

  Proofs best_of(Proofs all) {
    std::sort(all.begin(), all.end(), [](const Proof& a, const Proof& b) {
      if (a.log != b.log) return a.log > b.log;
      return a.values.size() != b.values.size() ? a.values.size() < b.values.size()
                                                : a.values < b.values;
    });
    Proofs kept;
    for (Proof& proof : all) {
      work_ += length(kept);
      const auto covers = [&](const Proof& better) { return better.is_implied_by(proof); };
      if (std::any_of(kept.begin(), kept.end(), covers)) continue;
      if (length(kept) == width_) {
        best_dropped_ = std::max(best_dropped_, proof.log);
        break;
      }
      kept.push_back(std::move(proof));
    }
    return kept;
  }

  const Formula& formula_;
  const Dependencies& dependencies_;
  std::vector<Index> offsets_;
  std::vector<int> choice_at_;
  std::vector<double> logs_;
  Index width_;
  std::vector<Proofs> proofs_;
  std::vector<int> readers_left_;
  double best_dropped_ = -HUGE_VAL;
  Index work_ = 0;
};

Literal add_proofs(GroundProgram& program, const Cone& cone, const Beam& beam,
                   const std::vector<Index>& offsets, Span<const Proof> proofs) {
  const Literal atom = program.add_atom();
  for (const Proof& proof : proofs) {
    std::vector<Literal> body;
    for (const int value : proof.values) {
      const GroundProgram::Choice choice = program.choice(cone.choices[beam.choice_at(value)]);
      const auto outcome = static_cast<int>(value - offsets[beam.choice_at(value)]);
      if (outcome < choice.outcomes) body.push_back(choice.first + outcome);
      for (int k = 0; outcome == choice.outcomes && k < outcome; ++k)
        body.push_back(-(choice.first + k));
    }
    program.add_body(atom, {body.data(), length(body)});
  }
  return atom;
}

}  // namespace

std::vector<Literal> add_top_proofs(GroundProgram& program, const Cone& cone,
                                    const std::vector<double>& weights, Index count) {
  constexpr Index kMostWorkToRepeat = 1 << 20;
  const Formula& formula = cone.formula;
  const Dependencies dependencies = checked_dependencies(cone);
  for (Index width = count;; width *= 2) {
    const Beam beam(formula, dependencies, weights, width);
    const auto is_settled = [&](Literal root) {
      const Proofs& proofs = beam.of(root);
      return beam.best_dropped() <= (length(proofs) < count ? -HUGE_VAL : proofs[count - 1].log);
    };
    if (beam.work() < kMostWorkToRepeat &&
        !std::all_of(formula.roots.begin(), formula.roots.end(), is_settled))
      continue;
    const std::vector<Index> offsets = formula.weight_offsets();
    std::vector<Literal> atoms;
    for (const Literal root : formula.roots) {
      const Span<const Proof> best{beam.of(root).data(), std::min(count, length(beam.of(root)))};
      atoms.push_back(add_proofs(program, cone, beam, offsets, best));
    }
    return atoms;
  }
}

}  // namespace tprism::circuits
