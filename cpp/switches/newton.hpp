#pragma once

#include <memory>
#include <optional>

#include "switches/counter.hpp"
#include "switches/paths.hpp"

namespace tprism::switches {

/// Solves a cyclic graph by Newton's method, a cycle at a time. Plain iteration takes 37 / (1 - p)
/// rounds for a loop of probability p, and never ends for a grammar that is just consistent.
class Newton {
 public:
  /// Null unless the graph is of switches alone, and has cycles, all of which are small.
  static std::unique_ptr<Newton> for_graph(const System& system, const Leaves& leaves);

  Newton(const System& system, const Leaves& leaves) : paths_(system, leaves) {}

  /// False if a cycle has no finite solution.
  bool solve(const std::vector<double>& weights);
  /// None where the value is 0, since it may have underflowed.
  std::optional<double> log_value(int node) const;
  /// After solve(), as Counter::count.
  std::optional<double> count(const std::vector<Observation>& observations,
                              std::vector<double>& counts);

 private:
  using Number = long double;
  struct Group {
    std::vector<Index> goals;
    std::vector<Paths::Path> paths;
    bool is_cycle;
  };

  Number product(const Paths::Path& path, Index without = -1) const;
  bool settle(const Group& group);
  void number_provable(const Group& group);
  bool divide(const Group& group, bool is_transposed, std::vector<Number>& right) const;

  Paths paths_;
  std::vector<Group> groups_;
  std::vector<double> weights_;
  std::vector<Number> inside_;
  /// The goals of the cycle at hand that have a proof, and each goal's place among them or -1.
  std::vector<Index> unknowns_;
  std::vector<Index> place_;
};

/// Counts with Newton's method, or with another counter where that finds no answer.
class NewtonCounter final : public Counter {
 public:
  NewtonCounter(Newton& newton, const std::vector<Observation>& observations, Counter& otherwise)
      : newton_(newton), observations_(observations), otherwise_(otherwise) {}

  double count(const std::vector<double>& weights, std::vector<double>& counts) override;

 private:
  Newton& newton_;
  const std::vector<Observation>& observations_;
  Counter& otherwise_;
};

}  // namespace tprism::switches
