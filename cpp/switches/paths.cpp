#include "switches/paths.hpp"

#include <tuple>

namespace tprism::switches {

Paths::Paths(const System& system, const Leaves& leaves) : system_(system), first_goals_{0} {
  for (const TablePtr& table : system.equations().tables())
    outcomes_by_table_.push_back(leaves.outcomes_in(table.get()));
  std::vector<int>& needed = groups_.items;
  for (int node = 0; node < system.equations().node_count(); ++node) {
    const bool is_needed = system.has_value(node);
    first_goals_.push_back(goal_count() +
                           (is_needed ? element_count(system.signature_of(node).shape) : 0));
    if (!is_needed) continue;
    needed.push_back(node);
    for (const int term : system.terms_of(node)) check_term(term);
  }
  const auto place = [&](int node) {
    return std::tuple(system.node(node).level, system.node(node).cycle, -node);
  };
  std::sort(needed.begin(), needed.end(), [&](int a, int b) { return place(a) < place(b); });
  for (Index end = 1; end <= length(needed); ++end) {
    const int cycle = system.node(needed[end - 1]).cycle;
    if (end == length(needed) || cycle < 0 || system.node(needed[end]).cycle != cycle)
      groups_.starts.push_back(end);
  }
}

void Paths::check_term(int term) const {
  const Term& stated = system_.term(term);
  const Pattern& pattern = system_.equations().pattern(stated.pattern);
  const std::vector<Form::Origin>& origins = system_.form(system_.form_number(term)).origins;
  const auto is_tensor = [this](const Form::Origin& origin) {
    return origin.table >= 0 && outcomes_by_table_[origin.table] == nullptr;
  };
  if (!pattern.operators.empty() || !pattern.reductions.empty() || !pattern.sums.empty() ||
      std::any_of(origins.begin(), origins.end(), is_tensor)) {
    throw Error(Fault::Mismatch, "only a goal whose words are all switches has explanations",
                {{stated.node}, stated.clause});
  }
}

int Paths::node_of(Index goal) const {
  return static_cast<int>(std::upper_bound(first_goals_.begin(), first_goals_.end(), goal) -
                          first_goals_.begin() - 1);
}

void Paths::start(int term) {
  poll_now_and_then();
  const Term& stated = system_.term(term);
  const Form& form = system_.form(system_.form_number(term));
  einsum_ = &form.einsum;
  positions_.assign(einsum_->extents.size(), 0);
  goal_strides_ = positions_;
  Index stride = 1;
  for (auto index = einsum_->output.rbegin(); index != einsum_->output.rend(); ++index) {
    goal_strides_[*index] = stride;
    stride *= einsum_->extents[*index];
  }
  path_.goal = goal_of(stated.node);
  path_.subgoals.clear();
  path_.outcomes.clear();
  subgoal_walks_.clear();
  outcome_walks_.clear();
  const Span<const Source> sources = system_.equations().sources(stated);
  for (Index k = 0; k < sources.size(); ++k) {
    const Index offset = system_.operand_offset(stated, k);
    const Index* const strides = einsum_->operands[k].strides.data();
    if (sources[k].is_node()) {
      path_.subgoals.push_back(goal_of(sources[k].number()) + offset);
      subgoal_walks_.push_back({nullptr, strides});
    } else {
      outcome_walks_.push_back({&(*outcomes_by_table_[form.origins[k].table])[offset], strides});
      path_.outcomes.push_back(*outcome_walks_.back().outcome);
    }
  }
}

bool Paths::advance() {
  for (Index index = length(positions_) - 1; index >= 0; --index) {
    const bool has_more = positions_[index] + 1 < einsum_->extents[index];
    move(index, has_more ? 1 : -positions_[index]);
    if (has_more) return true;
    poll_now_and_then();
  }
  return false;
}

void Paths::move(Index index, Index steps) {
  positions_[index] += steps;
  path_.goal += steps * goal_strides_[index];
  for (Index k = 0; k < length(subgoal_walks_); ++k)
    path_.subgoals[k] += steps * subgoal_walks_[k].strides[index];
  for (Index k = 0; k < length(outcome_walks_); ++k) {
    Walk& walk = outcome_walks_[k];
    walk.outcome += steps * walk.strides[index];
    path_.outcomes[k] = *walk.outcome;
  }
}

}  // namespace tprism::switches
