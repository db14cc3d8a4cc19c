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
  CountedVector<double>* weights;
  Index count = 0;
};

}  // namespace

double get_weight(term_t term) { return PL_is_number(term) ? get_number(term) : std::nan(""); }

Index read_solutions(Symbols& symbols, term_t goal, term_t tuple, CountedVector<Id>& tuples,
                     term_t weight, CountedVector<double>* weights) {
  static const predicate_t kTakeSolutions = PL_predicate("take_solutions", 2, PROLOG_MODULE);
  Reading reading{Symbols::Sequence(symbols, tuples), arguments_of(tuple), weight, weights};
  const term_t call = new_terms(2);
  must(PL_put_term(call, goal) && PL_put_pointer(call + 1, &reading) &&
       PL_call_predicate(nullptr, PL_Q_PASS_EXCEPTION | PL_Q_NODEBUG, kTakeSolutions, call));
  reading.constants.finish();
  return reading.count;
}

TPRISM_PREDICATE(take_solution, 1) {
  void* pointer = nullptr;
  must(PL_get_pointer(arguments[0], &pointer));
  Reading& reading = *static_cast<Reading*>(pointer);
  for (const term_t column : reading.columns) reading.constants.add(column);
  if (reading.weight != 0) reading.weights->push_back(get_weight(reading.weight));
  ++reading.count;
  return false;
}

}  // namespace tprism::binding
