#include "switches/outside.hpp"

#include <cmath>
#include <unordered_map>

namespace tprism::switches {
namespace {

double log_sum(double a, double b) {
  const double larger = std::max(a, b);
  return std::isinf(larger) ? larger : larger + std::log1p(std::exp(-std::abs(a - b)));
}

class Outside {
 public:
  Outside(Paths& paths, const std::vector<double>& weights, const std::vector<double>& inside)
      : paths_(paths), weights_(weights), inside_(inside), outside_(inside.size(), -HUGE_VAL) {}

  std::vector<double> solve(int root) && {
    outside_[paths_.goal_of(root)] = 0;
    for (Index group = paths_.groups().size() - 1; group >= 0; --group) {
      const Span<const int> members = paths_.groups()[group];
      Sums own;
      for (const int node : members) {
        for (Index goal = paths_.goal_of(node); goal < paths_.goal_of(node + 1); ++goal)
          own[goal] = outside_[goal];
      }
      if (paths_.is_cycle(group)) settle(members, own);
      pass_down(members, [&](Index goal, double share) {
        if (own.count(goal) == 0) outside_[goal] = log_sum(outside_[goal], share);
      });
    }
    return std::move(outside_);
  }

 private:
  using Sums = std::unordered_map<Index, double>;

  template <class Add>
  void pass_down(Span<const int> members, const Add& add) {
    for (const int node : members) {
      paths_.for_each_path(node, [&](const Paths::Path& path) {
        double common = outside_[path.goal];
        for (const int outcome : path.outcomes) common += std::log(weights_[outcome]);
        for (Index k = 0; k < length(path.subgoals); ++k) {
          double share = common;
          for (Index other = 0; other < length(path.subgoals); ++other)
            share += other == k ? 0 : inside_[path.subgoals[other]];
          add(path.subgoals[k], share);
        }
      });
    }
  }

  void settle(Span<const int> members, const Sums& from_above) {
    constexpr Index kMostRounds = 100000;
    constexpr double kSettled = 1e-15;
    for (Index round = 0; round < kMostRounds + members.size(); ++round) {
      Sums next = from_above;
      pass_down(members, [&](Index goal, double share) {
        if (const auto own = next.find(goal); own != next.end())
          own->second = log_sum(own->second, share);
      });
      bool is_settled = true;
      for (const auto& [goal, sum] : next) {
        const double before = std::exchange(outside_[goal], sum);
        is_settled =
            is_settled && (sum == before || sum - before <= kSettled * (1 + std::abs(sum)));
      }
      if (is_settled) return;
    }
    throw Error(Fault::NoConvergence, "its outside probabilities do not settle", {{members[0]}});
  }

  Paths& paths_;
  const std::vector<double>& weights_;
  const std::vector<double>& inside_;
  std::vector<double> outside_;
};

}  // namespace

std::vector<double> log_outside(Paths& paths, const std::vector<double>& weights,
                                const std::vector<double>& inside, int root) {
  return Outside(paths, weights, inside).solve(root);
}

}  // namespace tprism::switches
