#pragma once

#include <algorithm>
#include <utility>

#include "equations/system.hpp"
#include "switches/leaves.hpp"

namespace tprism::switches {

/// The explanation graph that a system stands for. Each entry of a node is a goal, and each value
/// of a term's indices is a path that explains one.
class Paths {
 public:
  struct Path {
    Index goal = 0;
    std::vector<Index> subgoals;
    std::vector<int> outcomes;
  };

  /// Throws unless every needed term is a plain product of switches and goals.
  Paths(const System& system, const Leaves& leaves);

  Index goal_count() const { return first_goals_.back(); }
  Index goal_of(int node) const { return first_goals_[node]; }
  int node_of(Index goal) const;
  /// The needed nodes, those that are read before their readers. A group of several is a cycle, and
  /// one node may be.
  const Lists<int>& groups() const { return groups_; }
  bool is_cycle(Index group) const { return system_.node(groups_[group][0]).cycle >= 0; }

  template <class Use>
  void for_each_path(int node, const Use& use) {
    for (const int term : system_.terms_of(node)) {
      start(term);
      do {
        if (std::find(path_.outcomes.begin(), path_.outcomes.end(), kNoOutcome) ==
            path_.outcomes.end()) {
          use(std::as_const(path_));
        }
      } while (advance());
    }
  }

 private:
  /// Where a factor's part of the path is, and what a step of each index adds to it.
  struct Walk {
    const int* outcome;
    const Index* strides;
  };

  void check_term(int term) const;
  void start(int term);
  bool advance();
  void move(Index index, Index steps);

  const System& system_;
  std::vector<const std::vector<int>*> outcomes_by_table_;
  std::vector<Index> first_goals_;
  Lists<int> groups_;

  Path path_;
  const Einsum* einsum_ = nullptr;
  std::vector<Index> positions_;
  std::vector<Index> goal_strides_;
  std::vector<Walk> subgoal_walks_;
  std::vector<Walk> outcome_walks_;
};

}  // namespace tprism::switches
