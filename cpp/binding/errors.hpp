#pragma once

#include <string>

#include "binding/swipl.hpp"
#include "support/error.hpp"

namespace tprism::binding {

/// Raises error(Formal, context(_, tprism_site(Message, Nodes, Clause, Example))). Prolog turns the
/// numbers into goals and a source line, and binds Formal's culprit if it is a variable.
bool raise_at(term_t formal, const std::string& message, const Site& site);

/// Lets Prolog handle pending signals, and ends the predicate if that raised an exception.
void check_interrupt();

void print_warning(const std::string& text);

/// Releases the blobs that Prolog no longer refers to.
void collect_atoms();

}  // namespace tprism::binding
