#include "binding/solutions.hpp"

#include <cmath>

namespace tprism::binding {
namespace {

/// Prolog backtracks into take_solution/1, which costs far less than leaving and entering the
/// virtual machine for each solution.
struct Reading {
  Symbols::Sequence constants;
  std::vector<term_t> columns;
  term_t weight;
  Solutions found;
};

}  // namespace

Solutions read_solutions(Symbols& symbols, term_t goal, term_t tuple, term_t weight) {
  Reading reading{Symbols::Sequence(symbols), arguments_of(tuple), weight, {}};
  const term_t call = new_terms(2);
  must(PL_put_term(call, goal) && PL_put_pointer(call + 1, &reading) &&
       PL_call_predicate(nullptr, PL_Q_PASS_EXCEPTION | PL_Q_NODEBUG,
                         PL_predicate("take_solutions", 2, PROLOG_MODULE), call));
  reading.found.tuples = reading.constants.take();
  return std::move(reading.found);
}

TPRISM_PREDICATE(take_solution, 1) {
  void* pointer = nullptr;
  must(PL_get_pointer(arguments[0], &pointer));
  Reading& reading = *static_cast<Reading*>(pointer);
  for (const term_t column : reading.columns) reading.constants.add(column);
  if (reading.weight != 0) {
    reading.found.weights.push_back(PL_is_number(reading.weight) ? get_number(reading.weight)
                                                                 : std::nan(""));
  }
  ++reading.found.count;
  return false;
}

}  // namespace tprism::binding
