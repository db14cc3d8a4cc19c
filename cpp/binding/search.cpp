#include "binding/search.hpp"

#include <algorithm>
#include <numeric>

#include "binding/errors.hpp"
#include "equations/einsum.hpp"

namespace tprism::binding {
namespace {

Operator get_operator(term_t term) {
  std::optional<Operator> op = operator_named(name_of(term));
  std::size_t arity = 0;
  must(PL_get_name_arity(term, nullptr, &arity));
  if (!op || arity != (op->takes_argument() ? 1 : 0)) {
    PL_domain_error("operator", term);
    throw PlFail();
  }
  if (arity == 1) op->argument = get_number(argument(term, 1));
  if (op->is<ops::Dropout>() && !(op->argument >= 0 && op->argument < 1)) {
    must(PL_domain_error("probability_below_one", argument(term, 1)));
  }
  return *op;
}

}  // namespace

int Search::add_node(bool is_ground) {
  nodes_.push_back({is_ground});
  return equations_.add_node();
}

std::pair<int, Search::State> Search::enter(term_t goal) {
  const TermSet::Found found = goals_.insert(goal, -1);
  const int call = found.number;
  if (!found.is_new) return {call, nodes_[call].is_complete ? leave(call) : State::Running};
  add_node(found.is_ground);
  if (found.is_ground) apply_templates(call, goals_.words_of(call));
  return {call, nodes_[call].is_complete ? leave(call) : State::New};
}

Search::State Search::leave(int call) {
  NodeState& node = nodes_[call];
  node.is_complete = true;
  if (!node.is_ground) return State::Answered;
  return node.has_proof ? State::Proved : State::Failed;
}

int Search::add_proof(int call, term_t answer, int clause, term_t items, term_t instance) {
  int node = call;
  if (!nodes_[call].is_ground) {
    const TermSet::Found found = goals_.insert(answer, call);
    node = found.number;
    if (found.is_new) answers_[call].push_back(add_node(found.is_ground));
  }
  if (PL_is_compound(instance) &&
      !instances_.insert(instance, (Index{node} << 29) + clause).is_new) {
    return -1;
  }
  add_term(node, clause, items);
  nodes_[node].has_proof = true;
  return node;
}

template <class Take>
void Search::read_items(term_t items, const Take& take) {
  static const functor_t kTensor = PL_new_functor(PL_new_atom("tensor"), 2);
  static const functor_t kSubgoal = PL_new_functor(PL_new_atom("subgoal"), 1);
  static const functor_t kRenamed = PL_new_functor(PL_new_atom("subgoal"), 2);
  static const functor_t kOperator = PL_new_functor(PL_new_atom("operator"), 1);
  pattern_.factors.clear();
  pattern_.operators.clear();
  pattern_.kept.clear();
  picks_.clear();
  for_each_element(items, [&](term_t item) {
    functor_t functor = 0;
    must(PL_get_functor(item, &functor));
    const term_t first = argument(item, 1);
    if (functor == kTensor || functor == kRenamed) {
      take(functor == kRenamed, first);
      read_indices(argument(item, 2));
    } else if (functor == kSubgoal) {
      take(true, first);
      pattern_.factors.push_back({false, {}});
    } else if (functor == kOperator) {
      pattern_.operators.push_back(get_operator(first));
    } else {
      for_each_element(first, [this](term_t name) { pattern_.kept.push_back(index_named(name)); });
    }
  });
}

void Search::add_term(int node, int clause, term_t items) {
  sources_.clear();
  try {
    read_items(items, [this](bool is_goal, term_t term) {
      sources_.push_back(is_goal ? Source::node(get_node(term)) : Source::leaf(leaf_of(term)));
    });
  } catch (const PlFail&) {
    must(PL_exception(nullptr) != 0);
    const term_t formal = argument(PL_exception(nullptr), 1);
    PL_clear_exception();
    must(raise_at(formal, "", {{node}, clause}));
  } catch (const Error& error) {
    throw Error(error.fault(), error.what(), {{node}, clause});
  }
  equations_.add_term(node, clause, equations_.intern(pattern_), sources_, picks_);
}

void Search::read_indices(term_t indices) {
  std::vector<int>& names = pattern_.factors.emplace_back().indices;
  for_each_element(indices, [&](term_t index) {
    const bool picks = PL_is_integer(index);
    if (picks) picks_.push_back(get_integer(index));
    names.push_back(picks ? kPick : index_named(index));
    if (length(names) > kMostIndices) must(PL_representation_error("max_tensor_rank"));
  });
}

int Search::leaf_of(term_t atom) {
  const TermSet::Found found = atoms_.insert(atom);
  if (found.is_new) {
    equations_.add_leaf();
    modules_.insert(argument(atom, 1));
  }
  if (!found.is_ground) {
    throw Error(Fault::Unbound,
                "the tensor atom " + get_text(argument(atom, 2)) + " is not ground");
  }
  return found.number;
}

int Search::index_named(term_t name) {
  atom_t atom = 0;
  if (PL_get_atom(name, &atom)) {
    if (const auto known = atom_indices_.find(atom); known != atom_indices_.end())
      return known->second;
  }
  const TermSet::Found found = indices_.insert(name);
  if (atom != 0) atom_indices_[atom] = found.number;
  if (!found.is_ground) throw Error(Fault::Unbound, "an index is not ground");
  must(!PL_is_number(name) || PL_type_error("index", name));
  return found.number;
}

bool Search::read_template(term_t clause, Templates& templates) {
  ClauseTemplate& made = templates.clauses.emplace_back();
  made.number = static_cast<int>(get_integer(argument(clause, 1)));
  const term_t head = argument(clause, 2);
  const words::Words spelled = written_.words_of(written_.insert(head).number);
  made.head.assign(spelled.begin(), spelled.end());
  read_items(argument(clause, 3), [&](bool is_goal, term_t term) {
    // Behind the head, its variables get the head's numbers.
    const int both = written_.insert(make_compound("-", {head, term})).number;
    made.factors.add(words::term_at(written_.words_of(both).begin() + 1 + made.head.size()));
    made.is_goal.push_back(is_goal);
  });
  made.pattern = equations_.intern(pattern_);
  made.picks = picks_;
  for (Index k = 0; k < made.factors.size(); ++k) {
    if (!made.is_goal[k]) continue;
    const auto callee = templates_.find(made.factors[k][0]);
    if (callee == templates_.end()) return false;
    templates.depth = std::max(templates.depth, callee->second.depth + 1);
  }
  return templates.depth < kDeepestTemplate;
}

void Search::name_indices() {
  std::vector<term_t> terms;
  std::vector<std::string> names;
  for (int index = 0; index < indices_.size(); ++index) {
    terms.push_back(indices_.term(index));
    names.push_back(get_text(terms.back()));
  }
  std::vector<int> order(names.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return PL_compare(terms[a], terms[b]) < 0; });
  std::vector<int> ranks(order.size());
  for (int rank = 0; rank < length(order); ++rank) ranks[order[rank]] = rank;
  equations_.name_indices(std::move(names), std::move(ranks));
}

}  // namespace tprism::binding
