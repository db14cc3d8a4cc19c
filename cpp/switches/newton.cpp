#include "switches/newton.hpp"

#include <cmath>

namespace tprism::switches {

std::unique_ptr<Newton> Newton::for_graph(const System& system, const Leaves& leaves) {
  constexpr Index kLargestCycle = 300;
  if (system.first_cycle_node() < 0) return nullptr;
  std::unique_ptr<Newton> made;
  try {
    made = std::make_unique<Newton>(system, leaves);
  } catch (const Error&) {
    return nullptr;
  }
  Paths& paths = made->paths_;
  for (Index number = 0; number < paths.groups().size(); ++number) {
    Group& group = made->groups_.emplace_back(Group{{}, {}, paths.is_cycle(number)});
    for (const int node : paths.groups()[number]) {
      for (Index goal = paths.goal_of(node); goal < paths.goal_of(node + 1); ++goal)
        group.goals.push_back(goal);
      if (group.is_cycle && length(group.goals) > kLargestCycle) return nullptr;
      paths.for_each_path(node, [&](const Paths::Path& path) { group.paths.push_back(path); });
    }
  }
  made->place_.assign(paths.goal_count(), -1);
  return made;
}

Newton::Number Newton::product(const Paths::Path& path, Index without) const {
  Number result = 1;
  for (const int outcome : path.outcomes) result *= weights_[outcome];
  for (Index k = 0; k < length(path.subgoals); ++k)
    result *= k == without ? 1 : inside_[path.subgoals[k]];
  return result;
}

bool Newton::solve(const std::vector<double>& weights) {
  weights_ = weights;
  inside_.assign(paths_.goal_count(), 0);
  for (const Group& group : groups_) {
    poll();
    if (!group.is_cycle) {
      for (const Paths::Path& path : group.paths) inside_[path.goal] += product(path);
    } else if (!settle(group)) {
      return false;
    }
  }
  return true;
}

// A loop with no way out would make the matrix singular.
void Newton::number_provable(const Group& group) {
  for (const Index goal : unknowns_) place_[goal] = -1;
  unknowns_.clear();
  for (Index before = -1; before < length(unknowns_);) {
    before = length(unknowns_);
    for (const Paths::Path& path : group.paths) {
      if (place_[path.goal] >= 0) continue;
      const bool is_possible =
          std::all_of(path.outcomes.begin(), path.outcomes.end(),
                      [&](int outcome) { return weights_[outcome] > 0; }) &&
          std::all_of(path.subgoals.begin(), path.subgoals.end(),
                      [&](Index goal) { return place_[goal] >= 0 || inside_[goal] > 0; });
      if (!is_possible) continue;
      place_[path.goal] = length(unknowns_);
      unknowns_.push_back(path.goal);
    }
  }
}

// From 0 the steps rise to the least fixpoint.
bool Newton::settle(const Group& group) {
  constexpr Index kMostSteps = 1000;
  constexpr Number kRounding = 4e-16;
  number_provable(group);
  for (Index step = 0; step < kMostSteps; ++step) {
    std::vector<Number> gaps(unknowns_.size());
    for (const Paths::Path& path : group.paths) {
      if (place_[path.goal] >= 0) gaps[place_[path.goal]] += product(path);
    }
    bool is_settled = true;
    for (const Index goal : unknowns_) {
      const Number gap = gaps[place_[goal]] -= inside_[goal];
      is_settled = is_settled && std::abs(gap) <= kRounding * inside_[goal];
    }
    if (is_settled) return true;
    if (!divide(group, false, gaps)) return false;
    for (const Index goal : unknowns_) inside_[goal] += gaps[place_[goal]];
  }
  return false;
}

// By I - J, where J is the Jacobian. Its pivots are all above 0 just if the powers of J have a sum.
bool Newton::divide(const Group& group, bool is_transposed, std::vector<Number>& right) const {
  const Index size = length(unknowns_);
  std::vector<Number> matrix(size * size);
  const auto at = [&](Index row, Index column) -> Number& { return matrix[row * size + column]; };
  for (Index k = 0; k < size; ++k) at(k, k) = 1;
  for (const Paths::Path& path : group.paths) {
    const Index head = place_[path.goal];
    for (Index k = 0; head >= 0 && k < length(path.subgoals); ++k) {
      const Index part = place_[path.subgoals[k]];
      if (part >= 0) (is_transposed ? at(part, head) : at(head, part)) -= product(path, k);
    }
  }
  for (Index pivot = 0; pivot < size; ++pivot) {
    if (!(at(pivot, pivot) > 0)) return false;
    for (Index row = pivot + 1; row < size; ++row) {
      const Number factor = at(row, pivot) / at(pivot, pivot);
      if (factor == 0) continue;
      for (Index column = pivot; column < size; ++column)
        at(row, column) -= factor * at(pivot, column);
      right[row] -= factor * right[pivot];
    }
  }
  for (Index row = size - 1; row >= 0; --row) {
    for (Index column = row + 1; column < size; ++column)
      right[row] -= at(row, column) * right[column];
    right[row] /= at(row, row);
  }
  return true;
}

std::optional<double> Newton::log_value(int node) const {
  const Number value = inside_[paths_.goal_of(node)];
  if (!std::isnormal(value)) return std::nullopt;
  return static_cast<double>(std::log(value));
}

std::optional<double> Newton::count(const std::vector<Observation>& observations,
                                    std::vector<double>& counts) {
  std::vector<Number> outside(inside_.size());
  double likelihood = 0;
  for (const Observation& one : observations) {
    const std::optional<double> logarithm = log_value(one.node);
    if (!logarithm) return std::nullopt;
    likelihood += one.count * *logarithm;
    outside[paths_.goal_of(one.node)] += one.count / inside_[paths_.goal_of(one.node)];
  }
  counts.assign(weights_.size(), 0);
  for (auto group = groups_.rbegin(); group != groups_.rend(); ++group) {
    if (group->is_cycle) {
      number_provable(*group);
      std::vector<Number> sums(unknowns_.size());
      for (const Index goal : unknowns_) sums[place_[goal]] = outside[goal];
      if (!divide(*group, true, sums)) return std::nullopt;
      for (const Index goal : unknowns_) outside[goal] = sums[place_[goal]];
    }
    for (const Paths::Path& path : group->paths) {
      const Number above = outside[path.goal];
      for (const int outcome : path.outcomes)
        counts[outcome] += static_cast<double>(above * product(path));
      for (Index k = 0; k < length(path.subgoals); ++k) {
        const Index part = path.subgoals[k];
        if (!group->is_cycle || place_[part] < 0) outside[part] += above * product(path, k);
      }
    }
  }
  return likelihood;
}

double NewtonCounter::count(const std::vector<double>& weights, std::vector<double>& counts) {
  const std::optional<double> found =
      newton_.solve(weights) ? newton_.count(observations_, counts) : std::nullopt;
  return found ? *found : otherwise_.count(weights, counts);
}

}  // namespace tprism::switches
