#pragma once

#include <map>
#include <unordered_map>
#include <vector>

#include "binding/clause_template.hpp"
#include "binding/pattern_reader.hpp"

namespace tprism::binding {

/// The tables of a search for proofs, and the equations that they build. Each call is a node. So
/// is each answer of a call that is not ground.
class Search {
 public:
  enum class State : std::uint8_t { New, Running, Failed, Proved, Answered };

  Equations& equations() { return equations_; }
  int get_node(term_t term) const { return get_below(term, equations_.node_count()); }

  /// The call's number, and its state until now. `around` is as graph_enter_call/5 describes it.
  std::pair<int, State> enter(term_t goal, term_t around);
  State leave(int call);
  /// Adds a term to the node of `answer`, and returns that node; or -1 for a known instance.
  /// `items` and `instance` are as graph_add_proof/8 describes them.
  int add_proof(int call, term_t around, term_t answer, int clause, term_t items, term_t instance);
  const std::vector<int>& answers(int call) { return answers_[call]; }
  bool unify_goal(int node, term_t goal, term_t around) const;

  /// From now on, enter() tries to prove the predicate's ground calls by itself. The terms are as
  /// graph_add_templates/4 describes them.
  void add_templates(term_t qualified, term_t closure, term_t clauses);
  /// The node of a qualified goal as the user writes it; or -1, unless templates prove it.
  int prove(term_t qualified);

  const TermSet& atoms() const { return atoms_; }
  /// Those of the atoms.
  const TermSet& modules() const { return modules_; }
  void name_indices() { patterns_.name_indices(equations_); }

 private:
  using Word = words::Word;

  struct NodeState {
    bool is_ground;
    bool is_running = false;
    bool has_proof = false;
    bool is_complete = false;
  };
  struct Templates {
    std::vector<ClauseTemplate> clauses;
    /// False once a call has come to something that only Prolog can do.
    bool are_usable = true;
  };
  /// A call that templates are proving. Its terms wait here until it is complete.
  struct Frame {
    int call = 0;
    Templates* templates = nullptr;
    Index clause = 0;
    /// -1 before the clause's head.
    Index factor = -1;
    bool is_cut = false;
    ClauseTemplate::Values values;
    std::vector<const ClauseTemplate*> proved;
    std::vector<Source> sources;
    std::vector<Index> picks;
  };
  enum class Progress { Done, Calls, Stuck };

  int add_node(bool is_ground);
  std::optional<TermSet::Near> near_of(term_t around) const;
  bool add_term(int node, int clause, term_t items, bool is_by_path, const TermSet::Near* near);
  bool is_new_path(int node, int pattern);
  int leaf_of(term_t atom, const TermSet::Near* near);

  // In search_templates.cpp.
  bool read_template(term_t clause, ClauseTemplate& made);
  int enter_ground(words::Words closure);
  int leaf_of(words::Words atom);
  void apply_templates(int call);
  bool open_frame(int call, Index depth);
  Progress advance(Frame& frame, int& callee);
  Progress take_calls(Frame& frame, const ClauseTemplate& clause, int& callee);
  void close_frame(const Frame& frame);

  Equations equations_;
  std::shared_ptr<SharedTerms> shared_ = std::make_shared<SharedTerms>();
  TermSet goals_{shared_}, atoms_{shared_}, instances_{shared_}, modules_;
  SequenceSet paths_;
  PatternReader patterns_;
  std::vector<NodeState> nodes_;
  std::unordered_map<int, std::vector<int>> answers_;
  std::vector<Source> sources_;
  std::vector<Index> picks_;

  /// By the first word of a closure.
  std::unordered_map<Word, Templates> templates_;
  /// That word, by the module and the functor of a goal.
  std::map<std::pair<Word, Word>, Word> closures_;
  /// Keeps the templates' atoms alive.
  TermSet written_{shared_};
  std::vector<Word> instance_;
  /// By depth.
  std::vector<Frame> frames_;
  Reservation frame_room_;
};

}  // namespace tprism::binding
