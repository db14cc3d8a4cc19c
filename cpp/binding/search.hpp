#pragma once

#include <unordered_map>
#include <vector>

#include "binding/term_set.hpp"
#include "equations/equations.hpp"

namespace tprism::binding {

/// The tables of a search for proofs, and the equations that they build. Each call is a node. So
/// is each answer of a call that is not ground.
class Search {
 public:
  enum class State : std::uint8_t { New, Running, Failed, Proved, Answered };

  Equations& equations() { return equations_; }
  int get_node(term_t term) const { return get_below(term, equations_.node_count()); }

  /// The call's number, and its state until now.
  std::pair<int, State> enter(term_t goal);
  State leave(int call);
  /// Adds a term to the node of `answer`, and returns that node; or -1 for a known instance.
  /// `items` and `instance` are as graph_add_proof/7 describes them.
  int add_proof(int call, term_t answer, int clause, term_t items, term_t instance);
  const std::vector<int>& answers(int call) { return answers_[call]; }

  const TermSet& goals() const { return goals_; }
  const TermSet& atoms() const { return atoms_; }
  /// Those of the atoms.
  const TermSet& modules() const { return modules_; }
  /// Hands the equations the names of the indices, and their standard order.
  void name_indices();

 private:
  int add_node(bool is_ground);
  void add_term(int node, int clause, term_t items);
  void read_item(term_t item);
  void read_factor(Source source, term_t indices);
  int leaf_of(term_t atom);
  int index_named(term_t name);

  struct NodeState {
    bool is_ground;
    bool has_proof = false;
    bool is_complete = false;
  };

  Equations equations_;
  TermSet goals_, atoms_, modules_, indices_, instances_;
  std::unordered_map<atom_t, int> atom_indices_;
  std::vector<NodeState> nodes_;
  std::unordered_map<int, std::vector<int>> answers_;
  Pattern pattern_;
  std::vector<Source> sources_;
  std::vector<Index> picks_;
};

}  // namespace tprism::binding
