#pragma once

#include "circuits/ground_program.hpp"
#include "support/components.hpp"

namespace tprism::circuits {

/// The part of a ground program that some literals depend on, as gates. They are numbered as they
/// are met, so goals that differ only in their constants have equal formulas. Gate 1 is true.
struct Formula {
  enum class Kind { All, Any, Outcome };
  struct Gate {
    Kind kind = Kind::All;
    int choice = -1;
    int outcome = -1;
  };

  std::vector<Gate> gates;
  Lists<Literal> inputs;
  /// For each choice. It has one more value, for none of its outcomes.
  std::vector<int> outcome_counts;
  std::vector<Literal> roots;

  Index size() const { return length(gates); }
  Literal add(Gate gate, const std::vector<Literal>& own_inputs);
  /// Equal for equal formulas, and for no others.
  std::vector<SequenceSet::Word> spelling() const;
  /// Where the weights of each choice's values start, and then their number.
  std::vector<Index> weight_offsets() const;
};

/// A formula, with the program's number for each of its choices.
struct Cone {
  Formula formula;
  std::vector<int> choices;
  /// Each gate that is negated, with an atom that it stands for.
  std::vector<std::pair<int, Literal>> negations;
};

/// Takes time in proportion to the cone, however large the program.
class ConeFinder {
 public:
  Cone find(const GroundProgram& program, const std::vector<Literal>& roots);

 private:
  Literal gate_of(const GroundProgram& program, Literal literal, Cone& cone);
  Literal new_gate(const GroundProgram& program, Literal atom, Cone& cone);

  /// By atom and by choice, with 0 for those that the cone lacks.
  CountedVector<Literal> gates_;
  CountedVector<int> choices_;
  std::vector<Literal> met_atoms_;
  std::vector<int> met_choices_;
  /// By gate, with -1 for one of an atom's several bodies.
  std::vector<Literal> atoms_;
};

/// Who reads whom. Each component comes after those that it reads.
struct Dependencies {
  explicit Dependencies(const Formula& formula);

  bool is_cyclic(Index component) const { return cyclic[component]; }

  Components components;
  Lists<int> readers;
  std::vector<bool> cyclic;
};

/// Throws where a cycle passes through a negation. The site has the atoms that are negated.
Dependencies checked_dependencies(const Cone& cone);

/// The gates of one component that must be computed again, in turn.
class Agenda {
 public:
  explicit Agenda(const Dependencies& dependencies)
      : dependencies_(&dependencies), is_waiting_(dependencies.readers.size()) {}

  void start(Index component);
  /// -1 once the component is at its fixpoint.
  int next();
  void note_change(int gate);

 private:
  const Dependencies* dependencies_;
  std::vector<bool> is_waiting_;
  /// A heap of this round's gates, and those of the next round.
  std::vector<int> now_, later_;
  int current_ = -1;
};

}  // namespace tprism::circuits
