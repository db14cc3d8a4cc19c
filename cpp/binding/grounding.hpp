#pragma once

#include "binding/term_set.hpp"
#include "circuits/ground_program.hpp"

namespace tprism::binding {

/// The tables of the search that grounds a program. Each answer of a call is an atom, and each of
/// its derivations a body. Calls that need each other are run again until they have all their
/// answers, which their first call finds out as in Tarjan's algorithm.
class Grounding {
 public:
  using Literal = circuits::Literal;

  struct Answer {
    int term;
    Literal atom;
  };

  circuits::GroundProgram& program() { return program_; }
  Index table_count() const { return length(tables_); }

  /// The call's table, and whether its clauses must run. If so, leave() follows.
  std::pair<int, bool> enter(term_t call);
  /// False if they must run again.
  bool leave();
  /// A complete table for a ground call, with its one answer. Its bodies come later.
  std::pair<int, Literal> assume(term_t call, term_t answer);
  bool is_complete(int table) const { return tables_[table].state == State::Complete; }

  Literal add_answer(int table, term_t answer, Span<const Literal> body);
  /// Null past the last.
  const Answer* answer(int table, Index position);
  bool is_last(int table, Index position) const;
  bool unify(const Answer& answer, term_t term) const { return answers_.unify(answer.term, term); }
  /// Holds if some answer does, whenever that is found.
  Literal any_answer(int table);

 private:
  enum class State { Waiting, Running, Done, Complete };
  struct Table {
    State state = State::Waiting;
    /// A reader has come to its end, and it has had an answer since.
    bool was_read = false, was_missed = false;
    Index number = 0, lowest = 0;
    Literal any = 0;
    CountedVector<Answer> answers;
  };

  int table_of(term_t call);
  Literal atom_of(int table, term_t answer);

  circuits::GroundProgram program_;
  TermSet calls_, answers_;
  CountedVector<Table> tables_;
  CountedVector<Literal> atoms_;
  std::vector<int> running_, incomplete_;
  Index entered_ = 0;
};

}  // namespace tprism::binding
