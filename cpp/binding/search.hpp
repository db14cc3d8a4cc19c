#pragma once

#include <map>
#include <unordered_map>
#include <vector>

#include "binding/clause_template.hpp"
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

  /// From now on, enter() proves the predicate's ground calls by itself. False if its clauses call
  /// one that has no templates. The terms are as graph_add_templates/4 describes them.
  bool add_templates(term_t qualified, term_t closure, term_t clauses);
  /// The node of a qualified goal as the user writes it; or -1, unless templates prove it.
  int prove(term_t qualified);

  const TermSet& goals() const { return goals_; }
  const TermSet& atoms() const { return atoms_; }
  /// Those of the atoms.
  const TermSet& modules() const { return modules_; }
  /// Hands the equations the names of the indices, and their standard order.
  void name_indices();

 private:
  using Word = words::Word;

  struct Templates {
    std::vector<ClauseTemplate> clauses;
    /// Of the calls below it, each of which takes a frame of the machine's stack.
    int depth = 0;
  };
  /// The buffers of one call that templates are proving.
  struct Workspace {
    std::vector<Word> goal, factor;
    ClauseTemplate::Values values;
    std::vector<Source> sources;
  };
  static constexpr int kDeepestTemplate = 32;

  int add_node(bool is_ground);
  void add_term(int node, int clause, term_t items);
  /// Sets `pattern_` and `picks_`, and calls `take(is_goal, term)` for each factor.
  template <class Take>
  void read_items(term_t items, const Take& take);
  void read_indices(term_t indices);
  int leaf_of(term_t atom);
  int leaf_of(words::Words atom);
  int index_named(term_t name);
  bool read_template(term_t clause, Templates& templates);

  int enter_ground(words::Words closure);
  void apply_templates(int call, words::Words closure);

  struct NodeState {
    bool is_ground;
    bool has_proof = false;
    bool is_complete = false;
  };

  Equations equations_;
  std::shared_ptr<TermSet::Rarities> rare_ = std::make_shared<TermSet::Rarities>();
  TermSet goals_{rare_}, atoms_{rare_}, modules_, indices_, instances_;
  std::unordered_map<atom_t, int> atom_indices_;
  std::vector<NodeState> nodes_;
  std::unordered_map<int, std::vector<int>> answers_;
  Pattern pattern_;
  std::vector<Source> sources_;
  std::vector<Index> picks_;

  /// By the first word of a closure.
  std::unordered_map<Word, Templates> templates_;
  /// That word, by the module and the functor of a goal.
  std::map<std::pair<Word, Word>, Word> closures_;
  /// Keeps the templates' atoms alive.
  TermSet written_{rare_};
  std::vector<Word> closure_;
  /// By depth.
  std::vector<Workspace> workspaces_;
};

}  // namespace tprism::binding
