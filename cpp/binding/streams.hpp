#pragma once

#include "binding/swipl.hpp"

namespace tprism::binding {

/// Holds a Prolog stream's lock while `use` runs, and raises the stream's own errors.
template <class Use>
bool with_stream(term_t term, int direction, const Use& use) {
  IOSTREAM* stream = nullptr;
  must(PL_get_stream(term, &stream, direction));
  try {
    use(stream);
  } catch (...) {
    must(PL_release_stream(stream));
    throw;
  }
  return PL_release_stream(stream);
}

}  // namespace tprism::binding
