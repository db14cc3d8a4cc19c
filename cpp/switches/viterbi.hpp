#pragma once

#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "switches/counter.hpp"
#include "switches/paths.hpp"

namespace tprism::switches {

/// The likeliest explanations of each goal: its sum of products, with the greatest for a sum.
class Viterbi final : public Counter {
 public:
  /// One path, with an explanation for each of its subgoals. Those have lower numbers.
  struct Explanation {
    double log_weight;
    Index goal;
    Index first_part;
    int subgoal_count;
    int outcome_count;
  };

  /// Keeps up to `most` explanations of a goal.
  Viterbi(Paths& paths, Index most, std::vector<Observation> observations = {})
      : paths_(paths), most_(most), observations_(std::move(observations)) {}

  void solve(const std::vector<double>& weights);
  /// The numbers of a goal's explanations, best first.
  Range best_of(Index goal) const { return best_[goal]; }
  const Explanation& operator[](Index number) const { return explanations_[number]; }
  Span<const Index> subgoals_of(const Explanation& one) const {
    return {parts_.data() + one.first_part, one.subgoal_count};
  }
  Span<const Index> outcomes_of(const Explanation& one) const {
    return {parts_.data() + one.first_part + one.subgoal_count, one.outcome_count};
  }

  double count(const std::vector<double>& weights, std::vector<double>& counts) override;

 private:
  struct Candidate {
    double log_weight;
    int subgoal_count;
    std::vector<Index> parts;
  };

  /// Whether any of the node's goals has better explanations than before.
  bool improve(int node);
  void offer(const Paths::Path& path, std::vector<Candidate>& kept);
  void extend(const Paths::Path& path, Index subgoal, double log_weight,
              std::vector<Candidate>& kept);
  bool would_keep(double log_weight, const std::vector<Candidate>& kept) const {
    return length(kept) < most_ || log_weight > kept.back().log_weight;
  }
  double log_weight_of(const Paths::Path& path) const;

  Paths& paths_;
  Index most_;
  std::vector<Observation> observations_;
  std::vector<double> logs_;
  CountedVector<Explanation> explanations_;
  CountedVector<Index> parts_;
  CountedVector<Range> best_;
  std::vector<std::vector<Candidate>> candidates_;
  std::vector<Index> chosen_;
};

}  // namespace tprism::switches
