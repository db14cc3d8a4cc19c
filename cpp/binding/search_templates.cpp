#include <algorithm>

#include "binding/search.hpp"
#include "support/settings.hpp"

/// The part of a search that needs no Prolog. It numbers nodes and leaves as Prolog's part does.
namespace tprism::binding {

bool Search::add_templates(term_t qualified, term_t closure, term_t clauses) {
  Templates made;
  bool are_usable = true;
  for_each_element(clauses,
                   [&](term_t clause) { are_usable = are_usable && read_template(clause, made); });
  if (!are_usable) return false;
  const Word name = written_.words_of(written_.insert(closure).number)[0];
  const words::Words goal = written_.words_of(written_.insert(qualified).number);
  workspaces_.resize(std::max<Index>(length(workspaces_), made.depth + 1));
  templates_.emplace(name, std::move(made));
  closures_[{goal[1], goal[2]}] = name;
  return true;
}

int Search::prove(term_t qualified) {
  if (closures_.empty()) return -1;
  const words::Words goal = written_.spell(qualified);
  const auto is_variable = [](Word word) { return words::tag_of(word) == words::kVariable; };
  const auto known = goal.size() < 3 ? closures_.end() : closures_.find({goal[1], goal[2]});
  if (known == closures_.end() || std::any_of(goal.begin(), goal.end(), is_variable)) return -1;
  closure_.assign(goal.begin() + 2, goal.end());
  closure_[0] = known->second;
  return enter_ground({closure_.data(), length(closure_)});
}

/// -1 if it has no proof.
int Search::enter_ground(words::Words closure) {
  const TermSet::Found found = goals_.insert_ground(closure);
  if (found.is_new) apply_templates(add_node(true), closure);
  const NodeState& state = nodes_[found.number];
  return state.is_complete && state.has_proof ? found.number : -1;
}

void Search::apply_templates(int call, words::Words closure) {
  const auto known = templates_.find(closure[0]);
  if (known == templates_.end()) return;
  poll_now_and_then();
  auto& [goal, factor, values, sources] = workspaces_[known->second.depth];
  goal.assign(closure.begin(), closure.end());
  for (const ClauseTemplate& clause : known->second.clauses) {
    bool holds = clause.match({goal.data(), length(goal)}, values);
    sources.assign(clause.is_goal.size(), Source::node(0));
    for (Index k = 0; holds && k < length(sources); ++k) {
      if (!clause.is_goal[k]) continue;
      const int node = enter_ground(clause.instance(k, values, factor));
      sources[k] = Source::node(node);
      holds = node >= 0;
    }
    if (!holds) continue;
    for (Index k = 0; k < length(sources); ++k) {
      if (!clause.is_goal[k])
        sources[k] = Source::leaf(leaf_of(clause.instance(k, values, factor)));
    }
    equations_.add_term(call, clause.number, clause.pattern, sources, clause.picks);
    nodes_[call].has_proof = true;
  }
  nodes_[call].is_complete = true;
}

int Search::leaf_of(words::Words atom) {
  const TermSet::Found found = atoms_.insert_ground(atom);
  if (found.is_new) {
    equations_.add_leaf();
    modules_.insert_ground({&atom[1], 1});
  }
  return found.number;
}

}  // namespace tprism::binding
