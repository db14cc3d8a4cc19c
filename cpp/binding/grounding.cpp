#include "binding/grounding.hpp"

#include "support/error.hpp"

namespace tprism::binding {

int Grounding::table_of(term_t call) {
  const int table = calls_.insert(call).number;
  tables_.resize(calls_.size());
  return table;
}

std::pair<int, bool> Grounding::enter(term_t call) {
  const int number = table_of(call);
  Table& table = tables_[number];
  if (table.state == State::Waiting) {
    table.state = State::Running;
    table.lowest = table.number = ++entered_;
    running_.push_back(number);
    incomplete_.push_back(number);
    return {number, true};
  }
  if (table.state != State::Complete && !running_.empty()) {
    Index& lowest = tables_[running_.back()].lowest;
    lowest = std::min(lowest, table.number);
  }
  return {number, false};
}

bool Grounding::leave() {
  if (running_.empty()) throw Error(Fault::Busy, "no call is running");
  const int number = running_.back();
  Table& table = tables_[number];
  if (table.lowest < table.number) {
    table.state = State::Done;
    running_.pop_back();
    Index& lowest = tables_[running_.back()].lowest;
    lowest = std::min(lowest, table.lowest);
    return true;
  }
  const auto first = std::find(incomplete_.rbegin(), incomplete_.rend(), number).base() - 1;
  const bool is_settled =
      std::none_of(first, incomplete_.end(), [&](int one) { return tables_[one].was_missed; });
  for (auto member = first; member != incomplete_.end(); ++member) {
    tables_[*member].state = is_settled ? State::Complete : State::Waiting;
    tables_[*member].was_read = tables_[*member].was_missed = false;
  }
  incomplete_.erase(first + (is_settled ? 0 : 1), incomplete_.end());
  if (is_settled) {
    running_.pop_back();
  } else {
    table.state = State::Running;
  }
  return is_settled;
}

Grounding::Literal Grounding::atom_of(int number, term_t answer) {
  const TermSet::Found found = answers_.insert(answer, number);
  if (!found.is_new) return atoms_[found.number];
  const Literal atom = atoms_.emplace_back(program_.add_atom());
  Table& table = tables_[number];
  table.answers.push_back({found.number, atom});
  table.was_missed = table.was_read;
  if (table.any != 0) program_.add_body(table.any, {&atom, 1});
  return atom;
}

std::pair<int, Grounding::Literal> Grounding::assume(term_t call, term_t answer) {
  const int table = table_of(call);
  tables_[table].state = State::Complete;
  return {table, atom_of(table, answer)};
}

Grounding::Literal Grounding::add_answer(int table, term_t answer, Span<const Literal> body) {
  const Literal atom = atom_of(table, answer);
  program_.add_body(atom, body);
  if (tables_[table].any != 0 && program_.is_fact(atom)) program_.add_body(tables_[table].any, {});
  return atom;
}

const Grounding::Answer* Grounding::answer(int number, Index position) {
  Table& table = tables_[number];
  if (position < length(table.answers)) return &table.answers[position];
  table.was_read = true;
  return nullptr;
}

bool Grounding::is_last(int table, Index position) const {
  return is_complete(table) && position + 1 == length(tables_[table].answers);
}

Grounding::Literal Grounding::any_answer(int number) {
  Table& table = tables_[number];
  if (table.any == 0) {
    if (is_complete(number) && table.answers.empty()) return -circuits::kTrue;
    table.any = program_.add_atom();
    for (const Answer& one : table.answers) program_.add_body(table.any, {&one.atom, 1});
  }
  return program_.is_fact(table.any) ? circuits::kTrue : table.any;
}

}  // namespace tprism::binding
