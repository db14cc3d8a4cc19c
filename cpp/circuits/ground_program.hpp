#pragma once

#include <cstdlib>

#include "support/memory.hpp"
#include "support/sequence_set.hpp"

/// Possible worlds: ground programs, their decision diagrams, and the circuits made from those.
namespace tprism::circuits {

/// The number of an atom, or less that number for its negation.
using Literal = int;
constexpr Literal kTrue = 1;

/// Atoms that hold if one of their bodies does, and the outcomes of independent choices. A choice
/// has at most one of its outcomes.
class GroundProgram {
 public:
  struct Choice {
    /// The atoms of its outcomes are consecutive.
    Literal first;
    int outcomes;
  };

  GroundProgram();

  Literal add_atom();
  int add_choice(int outcomes);
  void add_body(Literal atom, Span<const Literal> body);
  Literal conjunction(Span<const Literal> literals);

  Index atom_count() const { return length(atoms_); }
  Index choice_count() const { return length(choices_); }
  const Choice& choice(Index number) const { return choices_[number]; }
  /// -1 unless the atom is an outcome.
  int choice_of(Literal atom) const { return atoms_[atom].choice; }
  bool is_fact(Literal atom) const { return atoms_[atom].is_fact; }
  bool has_one_body(Literal atom) const {
    return atoms_[atom].first_body >= 0 && next_body_[atoms_[atom].first_body] < 0;
  }

  template <class Use>
  void for_each_body(Literal atom, const Use& use) const {
    for (int body = atoms_[atom].first_body; body >= 0; body = next_body_[body]) {
      const Span<const SequenceSet::Word> words = bodies_[body];
      use(Span<const Index>{reinterpret_cast<const Index*>(words.begin()) + 1, words.size() - 1});
    }
  }

 private:
  struct Atom {
    int first_body = -1;
    int last_body = -1;
    int choice = -1;
    bool is_fact = false;
  };

  CountedVector<Atom> atoms_;
  CountedVector<Choice> choices_;
  /// Each is its atom and then its literals.
  SequenceSet bodies_;
  CountedVector<int> next_body_;
  std::vector<SequenceSet::Word> words_;
  Index stored_words_ = 0;
  Index reserved_words_ = 0;
  Reservation reservation_;
};

}  // namespace tprism::circuits
