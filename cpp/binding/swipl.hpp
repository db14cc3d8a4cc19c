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

/// Runs a predicate's body, and turns C++ exceptions into Prolog errors.
bool run_guarded(bool (*body)(Arguments), Arguments arguments);

}  // namespace tprism::binding

/// Defines a deterministic predicate whose body sees its `arguments`.
#define TPRISM_PREDICATE(name, arity)                                                       \
  static bool name##_body(::tprism::binding::Arguments arguments);                          \
  PREDICATE(name, arity) {                                                                  \
    return ::tprism::binding::run_guarded(name##_body, {::tprism::binding::handle_of(A1)}); \
  }                                                                                         \
  static bool name##_body(::tprism::binding::Arguments arguments)
