#include <array>

#include "binding/graph.hpp"

namespace tprism::binding {
namespace {

Search& get_search(term_t term) { return get_graph(term).search(); }

bool unify_state(term_t term, Search::State state) {
  static const std::array<atom_t, 5> kNames = {PL_new_atom("new"), PL_new_atom("running"),
                                               PL_new_atom("failed"), PL_new_atom("proved"),
                                               PL_new_atom("answered")};
  return PL_unify_atom(term, kNames[static_cast<int>(state)]);
}

}  // namespace

TPRISM_PREDICATE(graph_enter_call, 5) {
  const auto [call, state] = get_search(arguments[0]).enter(arguments[2], arguments[1]);
  return PL_unify_int64(arguments[3], call) && unify_state(arguments[4], state);
}

TPRISM_PREDICATE(graph_leave_call, 3) {
  Search& search = get_search(arguments[0]);
  return unify_state(arguments[2], search.leave(search.get_node(arguments[1])));
}

TPRISM_PREDICATE(graph_add_proof, 8) {
  Search& search = get_search(arguments[0]);
  const int node =
      search.add_proof(search.get_node(arguments[2]), arguments[1], arguments[3],
                       static_cast<int>(get_integer(arguments[4])), arguments[5], arguments[6]);
  return node >= 0 && PL_unify_int64(arguments[7], node);
}

TPRISM_PREDICATE(graph_add_templates, 4) {
  try {
    get_search(arguments[0]).add_templates(arguments[1], arguments[2], arguments[3]);
    return true;
  } catch (const PlFail&) {
    // A bad operator or index is an error only if a proof comes to it.
    PL_clear_exception();
    return false;
  }
}

TPRISM_PREDICATE(graph_answers, 3) {
  Search& search = get_search(arguments[0]);
  return PL_unify(arguments[2], make_integers(search.answers(search.get_node(arguments[1]))));
}

TPRISM_PREDICATE(graph_node_goal, 4) {
  const Search& search = get_search(arguments[0]);
  return search.unify_goal(search.get_node(arguments[2]), arguments[3], arguments[1]);
}

TPRISM_PREDICATE(graph_leaf_count, 2) {
  return PL_unify_int64(arguments[1], get_search(arguments[0]).atoms().size());
}

TPRISM_PREDICATE(graph_modules, 2) {
  const TermSet& modules = get_search(arguments[0]).modules();
  return PL_unify(arguments[1], make_list(modules.size(), [&](Index k) {
                    return modules.term(static_cast<int>(k));
                  }));
}

TPRISM_PREDICATE(graph_leaf_atom, 3) {
  const TermSet& atoms = get_search(arguments[0]).atoms();
  return atoms.unify(get_below(arguments[1], atoms.size()), arguments[2]);
}

}  // namespace tprism::binding
