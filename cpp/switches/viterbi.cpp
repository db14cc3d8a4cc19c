#include "switches/viterbi.hpp"

#include <cmath>

namespace tprism::switches {

/// No weight is above 1, so going round a cycle improves nothing for long.
void Viterbi::solve(const std::vector<double>& weights) {
  logs_.resize(weights.size());
  std::transform(weights.begin(), weights.end(), logs_.begin(),
                 [](double weight) { return std::log(std::min(weight, 1.0)); });
  explanations_.clear();
  parts_.clear();
  best_.assign(paths_.goal_count(), {0, 0});
  for (Index group = 0; group < paths_.groups().size(); ++group) {
    bool has_improved = false;
    do {
      has_improved = false;
      for (const int node : paths_.groups()[group]) has_improved = improve(node) || has_improved;
    } while (has_improved && paths_.is_cycle(group));
  }
}

bool Viterbi::improve(int node) {
  const Index first = paths_.goal_of(node);
  const Index count = paths_.goal_of(node + 1) - first;
  candidates_.resize(std::max(count, length(candidates_)));
  for (Index k = 0; k < count; ++k) candidates_[k].clear();
  paths_.for_each_path(
      node, [&](const Paths::Path& path) { offer(path, candidates_[path.goal - first]); });
  bool has_improved = false;
  for (Index goal = first; goal < first + count; ++goal) {
    const std::vector<Candidate>& kept = candidates_[goal - first];
    const auto is_same = [](const Candidate& found, const Explanation& known) {
      return found.log_weight == known.log_weight;
    };
    if (std::equal(kept.begin(), kept.end(), explanations_.begin() + best_[goal].begin,
                   explanations_.begin() + best_[goal].end, is_same)) {
      continue;
    }
    has_improved = true;
    best_[goal] = {length(explanations_), length(explanations_) + length(kept)};
    for (const Candidate& one : kept) {
      explanations_.push_back({one.log_weight, goal, length(parts_), one.subgoal_count,
                               static_cast<int>(one.parts.size()) - one.subgoal_count});
      parts_.insert(parts_.end(), one.parts.begin(), one.parts.end());
    }
  }
  return has_improved;
}

double Viterbi::log_weight_of(const Paths::Path& path) const {
  double sum = 0;
  for (const int outcome : path.outcomes) sum += logs_[outcome];
  for (const Index number : chosen_) sum += explanations_[number].log_weight;
  return sum;
}

void Viterbi::offer(const Paths::Path& path, std::vector<Candidate>& kept) {
  chosen_.clear();
  for (const Index subgoal : path.subgoals) {
    if (best_[subgoal].size() == 0) return;
    chosen_.push_back(best_[subgoal].begin);
  }
  const double best = log_weight_of(path);
  if (would_keep(best, kept)) extend(path, 0, best, kept);
}

/// Keeps the chosen explanations, and then tries the next best for each subgoal from `subgoal` on.
void Viterbi::extend(const Paths::Path& path, Index subgoal, double log_weight,
                     std::vector<Candidate>& kept) {
  Candidate made{log_weight, static_cast<int>(chosen_.size()), chosen_};
  made.parts.insert(made.parts.end(), path.outcomes.begin(), path.outcomes.end());
  const auto is_better = [](double weight, const Candidate& one) {
    return weight > one.log_weight;
  };
  kept.insert(std::upper_bound(kept.begin(), kept.end(), log_weight, is_better), std::move(made));
  if (length(kept) > most_) kept.pop_back();
  for (Index k = subgoal; k < length(chosen_); ++k) {
    const Index before = chosen_[k];
    while (++chosen_[k] < best_[path.subgoals[k]].end && would_keep(log_weight_of(path), kept))
      extend(path, k + 1, log_weight_of(path), kept);
    chosen_[k] = before;
  }
}

double Viterbi::count(const std::vector<double>& weights, std::vector<double>& counts) {
  solve(weights);
  std::vector<double> uses(explanations_.size());
  double log_likelihood = 0;
  for (Index k = 0; k < length(observations_); ++k) {
    const Range best = best_[paths_.goal_of(observations_[k].node)];
    if (best.size() == 0 || std::isinf(explanations_[best.begin].log_weight)) {
      throw Error(Fault::NotFinite, "its probability is 0", {{}, -1, k});
    }
    uses[best.begin] += observations_[k].count;
    log_likelihood += observations_[k].count * explanations_[best.begin].log_weight;
  }
  counts.assign(weights.size(), 0);
  for (Index number = length(uses) - 1; number >= 0; --number) {
    for (const Index part : subgoals_of(explanations_[number])) uses[part] += uses[number];
    for (const Index outcome : outcomes_of(explanations_[number])) counts[outcome] += uses[number];
  }
  return log_likelihood;
}

}  // namespace tprism::switches
