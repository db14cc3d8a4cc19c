#pragma once

#include "binding/symbols.hpp"
#include "relations/query.hpp"

namespace tprism::binding {

Variables get_variables(term_t list);

/// `different(Variables)` or `test(Variables, Tuple-Goal, Outcomes)`. The symbols must outlive it.
Condition get_condition(const Symbols& symbols, term_t term);

}  // namespace tprism::binding
