#include "circuits/ground_program.hpp"

#include <limits>

#include "support/error.hpp"

namespace tprism::circuits {

GroundProgram::GroundProgram() : atoms_(2) { atoms_[kTrue].is_fact = true; }

Literal GroundProgram::add_atom() {
  if (atom_count() == std::numeric_limits<Literal>::max() / 2)
    throw Error(Fault::Limit, "the ground program has too many atoms");
  atoms_.emplace_back();
  return static_cast<Literal>(atom_count() - 1);
}

int GroundProgram::add_choice(int outcomes) {
  const auto number = static_cast<int>(choice_count());
  choices_.push_back({static_cast<Literal>(atom_count()), outcomes});
  for (int k = 0; k < outcomes; ++k) {
    const Literal atom = add_atom();
    atoms_[atom].choice = number;
  }
  return number;
}

void GroundProgram::add_body(Literal atom, Span<const Literal> body) {
  Atom& head = atoms_[atom];
  words_.assign(1, atom);
  for (const Literal literal : body) {
    if (!is_fact(std::abs(literal))) {
      words_.push_back(Index{literal});
    } else if (literal < 0) {
      return;
    }
  }
  head.is_fact = head.is_fact || words_.size() == 1;
  if (head.is_fact) return;
  const auto [number, is_new] = bodies_.insert({words_.data(), length(words_)});
  if (!is_new) return;
  next_body_.push_back(-1);
  (head.last_body < 0 ? head.first_body : next_body_[head.last_body]) = number;
  head.last_body = number;
  constexpr Index kWordsOfIndex = 4;
  if ((stored_words_ += length(words_) + kWordsOfIndex) > reserved_words_) {
    reserved_words_ = 2 * stored_words_;
    reservation_ = Reservation();
    reservation_ = Reservation(reserved_words_ * Index{sizeof(SequenceSet::Word)});
  }
}

Literal GroundProgram::conjunction(Span<const Literal> literals) {
  if (literals.size() < 2) return literals.empty() ? kTrue : literals[0];
  const Literal atom = add_atom();
  add_body(atom, literals);
  return atom;
}

}  // namespace tprism::circuits
