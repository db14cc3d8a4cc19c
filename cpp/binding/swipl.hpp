#pragma once

/// SWI-cpp2, and all that differs between its versions.

#define PROLOG_MODULE "tprism_engine"

#include <SWI-Stream.h>
#include <SWI-cpp2.h>

namespace tprism::binding {

inline term_t handle_of(const PlTerm& term) {
#if PLVERSION < 90200
  return term.C_;
#else
  return term.unwrap();
#endif
}

/// Ends the predicate after a failed call to the C interface, keeping any pending exception.
inline void must(bool succeeded) {
  if (!succeeded) throw PlFail();
}

/// A predicate's arguments, from 0.
struct Arguments {
  term_t first;
  term_t operator[](int position) const { return first + position; }
};

/// Throws if a signal handler has called the engine in the middle of its work.
void check_not_interrupted();
/// Turns the C++ exception being handled into a Prolog error.
bool raise_current_exception();

template <class Body>
bool run_guarded(const Body& body, bool uses_engine = true) {
  try {
    if (uses_engine) check_not_interrupted();
    return body();
  } catch (...) {
    return raise_current_exception();
  }
}

}  // namespace tprism::binding

#define TPRISM_FOREIGN(name, arity, uses_engine)                                   \
  static bool name##_body(Arguments arguments);                                    \
  PREDICATE(name, arity) {                                                         \
    return run_guarded([&] { return name##_body({handle_of(A1)}); }, uses_engine); \
  }                                                                                \
  static bool name##_body(Arguments arguments)

/// Defines a deterministic predicate whose body sees its `arguments`.
#define TPRISM_PREDICATE(name, arity) TPRISM_FOREIGN(name, arity, true)
/// The same for one that any assert or transaction may call, in a signal handler too.
#define TPRISM_HOOK(name, arity) TPRISM_FOREIGN(name, arity, false)
