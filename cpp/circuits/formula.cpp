#include "circuits/formula.hpp"

#include <limits>

#include "support/error.hpp"
#include "support/settings.hpp"

namespace tprism::circuits {
namespace {

constexpr Literal kFollowing = std::numeric_limits<Literal>::max();

/// 0 unless the atom is only another name for a literal.
Literal alias_of(const GroundProgram& program, Literal atom) {
  Literal found = 0;
  if (!program.has_one_body(atom) || program.is_fact(atom)) return found;
  program.for_each_body(atom, [&](Span<const Index> body) {
    if (body.size() == 1 && body[0] > 0) found = static_cast<Literal>(body[0]);
  });
  return found;
}

}  // namespace

Literal Formula::add(Gate gate, const std::vector<Literal>& own_inputs) {
  gates.push_back(gate);
  inputs.add(own_inputs);
  return static_cast<Literal>(size() - 1);
}

std::vector<SequenceSet::Word> Formula::spelling() const {
  std::vector<SequenceSet::Word> words{gates.size(), outcome_counts.size()};
  for (Index k = 0; k < size(); ++k) {
    const bool is_outcome = gates[k].kind == Kind::Outcome;
    const Index count = is_outcome ? gates[k].outcome : inputs[k].size();
    words.push_back(Index{gates[k].choice + 1} << 34 | count << 2 |
                    static_cast<int>(gates[k].kind));
  }
  for (const std::vector<int>* numbers : {&inputs.items, &outcome_counts, &roots})
    words.insert(words.end(), numbers->begin(), numbers->end());
  return words;
}

std::vector<Index> Formula::weight_offsets() const {
  std::vector<Index> offsets{0};
  for (const int count : outcome_counts) offsets.push_back(offsets.back() + count + 1);
  return offsets;
}

Literal ConeFinder::new_gate(const GroundProgram& program, Literal atom, Cone& cone) {
  if (program.is_fact(atom)) return kTrue;
  Formula& formula = cone.formula;
  Formula::Gate gate{program.has_one_body(atom) ? Formula::Kind::All : Formula::Kind::Any};
  if (const int choice = program.choice_of(atom); choice >= 0) {
    if (choices_[choice] == 0) {
      met_choices_.push_back(choice);
      choices_[choice] = static_cast<int>(met_choices_.size());
      formula.outcome_counts.push_back(program.choice(choice).outcomes);
    }
    gate = {Formula::Kind::Outcome, choices_[choice] - 1, atom - program.choice(choice).first};
  }
  formula.gates.push_back(gate);
  atoms_.push_back(atom);
  return static_cast<Literal>(formula.size() - 1);
}

Literal ConeFinder::gate_of(const GroundProgram& program, Literal literal, Cone& cone) {
  const std::size_t first = met_atoms_.size();
  Literal atom = std::abs(literal);
  while (gates_[atom] == 0) {
    met_atoms_.push_back(atom);
    gates_[atom] = kFollowing;
    if (const Literal alias = alias_of(program, atom); alias != 0) atom = alias;
  }
  const Literal gate = gates_[atom] == kFollowing ? new_gate(program, atom, cone) : gates_[atom];
  for (std::size_t k = first; k < met_atoms_.size(); ++k) gates_[met_atoms_[k]] = gate;
  if (literal < 0) cone.negations.emplace_back(gate, -literal);
  return literal < 0 ? -gate : gate;
}

Cone ConeFinder::find(const GroundProgram& program, const std::vector<Literal>& roots) {
  for (const Literal atom : std::exchange(met_atoms_, {})) gates_[atom] = 0;
  for (const int choice : std::exchange(met_choices_, {})) choices_[choice] = 0;
  gates_.resize(program.atom_count());
  choices_.resize(program.choice_count());
  Cone cone{{std::vector<Formula::Gate>(2), {}, {}, {}}, {}, {}};
  atoms_.assign(2, 0);
  Formula& formula = cone.formula;
  for (const Literal root : roots) formula.roots.push_back(gate_of(program, root, cone));
  // The body of each gate that is one of several of an atom.
  std::vector<Span<const Index>> bodies;
  const auto add_inputs = [&](Span<const Index> body) {
    for (const Index literal : body)
      formula.inputs.items.push_back(gate_of(program, static_cast<Literal>(literal), cone));
  };
  for (Index gate = 0, next_body = 0; gate < formula.size(); ++gate) {
    poll_now_and_then();
    const bool has_several = formula.gates[gate].kind == Formula::Kind::Any;
    if (atoms_[gate] < 0) add_inputs(bodies[next_body++]);
    if (atoms_[gate] > 0) {
      program.for_each_body(atoms_[gate], [&](Span<const Index> body) {
        if (!has_several || body.size() == 1) return add_inputs(body);
        bodies.push_back(body);
        formula.inputs.items.push_back(static_cast<Literal>(formula.size()));
        formula.gates.emplace_back();
        atoms_.push_back(-1);
      });
    }
    formula.inputs.close();
  }
  cone.choices = met_choices_;
  return cone;
}

Dependencies::Dependencies(const Formula& formula) {
  Lists<int> read = formula.inputs;
  std::vector<int> reader;
  for (int gate = 0; gate < formula.size(); ++gate) reader.resize(read.starts[gate + 1], gate);
  for (int& input : read.items) input = std::abs(input);
  components = find_components(read);
  readers = group_items(
      length(reader), formula.size(), [&](Index k) { return read.items[k]; },
      [&](Index k) { return reader[k]; });
  cyclic.resize(components.members.size());
  for (Index k = 0; k < length(reader); ++k) {
    const int component = components.of_vertex[reader[k]];
    if (components.of_vertex[read.items[k]] == component) cyclic[component] = true;
  }
}

Dependencies checked_dependencies(const Cone& cone) {
  const Formula& formula = cone.formula;
  Dependencies dependencies(formula);
  const std::vector<int>& component = dependencies.components.of_vertex;
  for (int gate = 0; gate < formula.size(); ++gate) {
    for (const Literal input : formula.inputs[gate]) {
      if (input > 0 || component[-input] != component[gate]) continue;
      Site site;
      for (const auto& [negated, atom] : cone.negations) {
        if (negated == -input) site.nodes.push_back(atom);
      }
      throw Error(Fault::NoConvergence, "a goal depends on its own negation", site);
    }
  }
  return dependencies;
}

void Agenda::start(Index component) {
  const Span<const int> members = dependencies_->components.members[component];
  later_.assign(members.begin(), members.end());
  for (const int gate : members) is_waiting_[gate] = true;
}

/// A round goes from the gates that are furthest from the roots.
int Agenda::next() {
  if (now_.empty()) {
    now_.swap(later_);
    std::make_heap(now_.begin(), now_.end());
  }
  if (now_.empty()) return -1;
  std::pop_heap(now_.begin(), now_.end());
  current_ = now_.back();
  now_.pop_back();
  is_waiting_[current_] = false;
  return current_;
}

void Agenda::note_change(int gate) {
  const std::vector<int>& component = dependencies_->components.of_vertex;
  for (const int reader : dependencies_->readers[gate]) {
    if (component[reader] != component[gate] || is_waiting_[reader]) continue;
    is_waiting_[reader] = true;
    (reader < current_ ? now_ : later_).push_back(reader);
    if (reader < current_) std::push_heap(now_.begin(), now_.end());
  }
}

}  // namespace tprism::circuits
