#include "binding/search.hpp"

#include "binding/errors.hpp"

namespace tprism::binding {

int Search::add_node(bool is_ground) {
  nodes_.push_back({is_ground});
  return equations_.add_node();
}

std::optional<TermSet::Near> Search::near_of(term_t around) const {
  if (!PL_is_compound(around) || !shared_->has_compounds()) return std::nullopt;
  return TermSet::Near{&goals_, get_node(argument(around, 1)), argument(around, 2)};
}

std::pair<int, Search::State> Search::enter(term_t goal, term_t around) {
  const std::optional<TermSet::Near> near = near_of(around);
  const TermSet::Found found = goals_.insert(goal, -1, near ? &*near : nullptr);
  const int call = found.number;
  if (found.is_new) add_node(found.is_ground);
  if (nodes_[call].is_running) return {call, State::Running};
  if (found.is_ground && !nodes_[call].is_complete) apply_templates(call);
  if (nodes_[call].is_complete) return {call, leave(call)};
  nodes_[call].is_running = true;
  return {call, State::New};
}

Search::State Search::leave(int call) {
  NodeState& node = nodes_[call];
  node.is_running = false;
  node.is_complete = true;
  if (!node.is_ground) return State::Answered;
  return node.has_proof ? State::Proved : State::Failed;
}

bool Search::unify_goal(int node, term_t goal, term_t around) const {
  const std::optional<TermSet::Near> near = near_of(around);
  return goals_.unify(node, goal, near ? &*near : nullptr);
}

int Search::add_proof(int call, term_t around, term_t answer, int clause, term_t items,
                      term_t instance) {
  const std::optional<TermSet::Near> caller = near_of(around);
  const TermSet::Near* const near = caller ? &*caller : nullptr;
  int node = call;
  if (!nodes_[call].is_ground) {
    const TermSet::Found found = goals_.insert(answer, call, near);
    node = found.number;
    if (found.is_new) answers_[call].push_back(add_node(found.is_ground));
  }
  if (PL_is_compound(instance) &&
      !instances_.insert(instance, (Index{node} << 29) + clause, near).is_new) {
    return -1;
  }
  static const atom_t kByPath = PL_new_atom("by_path");
  atom_t name = 0;
  if (!add_term(node, clause, items, PL_get_atom(instance, &name) && name == kByPath, near))
    return -1;
  nodes_[node].has_proof = true;
  return node;
}

bool Search::add_term(int node, int clause, term_t items, bool is_by_path,
                      const TermSet::Near* near) {
  sources_.clear();
  picks_.clear();
  const auto take = [this, near](bool is_goal, term_t term) {
    sources_.push_back(is_goal ? Source::node(get_node(term)) : Source::leaf(leaf_of(term, near)));
  };
  const auto pick = [this](term_t position) { picks_.push_back(get_integer(position)); };
  int pattern = 0;
  try {
    pattern = equations_.intern(patterns_.read(items, false, take, pick));
  } catch (const PlFail&) {
    must(PL_exception(nullptr) != 0);
    const term_t formal = argument(PL_exception(nullptr), 1);
    PL_clear_exception();
    must(raise_at(formal, "", {{node}, clause}));
  } catch (const Error& error) {
    throw Error(error.fault(), error.what(), {{node}, clause});
  }
  if (is_by_path && !is_new_path(node, pattern)) return false;
  equations_.add_term(node, clause, pattern, {sources_.data(), length(sources_)},
                      {picks_.data(), length(picks_)});
  return true;
}

bool Search::is_new_path(int node, int pattern) {
  instance_.assign(1, static_cast<Word>(node) << 32 | static_cast<Word>(pattern));
  for (const Source source : sources_)
    instance_.push_back(2 * static_cast<Word>(source.number()) + (source.is_node() ? 1 : 0));
  instance_.insert(instance_.end(), picks_.begin(), picks_.end());
  return paths_.insert({instance_.data(), length(instance_)}).second;
}

int Search::leaf_of(term_t atom, const TermSet::Near* near) {
  const TermSet::Found found = atoms_.insert(atom, 0, near);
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

}  // namespace tprism::binding
