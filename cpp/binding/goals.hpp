#pragma once

#include "binding/symbols.hpp"
#include "relations/rule.hpp"

/// The goals of a rule that are not relations, as stratum_create/5 documents them. The symbols must
/// outlive them.
namespace tprism::binding {

Variables get_variables(term_t list);

/// `different(Variables)` or `test(Variables, Goal)`.
Condition get_condition(Symbols& symbols, term_t term);

/// `step(Inputs, Outputs, Goal)`.
void add_step(Symbols& symbols, term_t term, Rule& rule);

/// Whether the first term precedes the second in the standard order.
std::function<bool(Id, Id)> standard_order(Symbols& symbols);

}  // namespace tprism::binding
