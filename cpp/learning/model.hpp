#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "executor/executor.hpp"
#include "learning/loss_program.hpp"
#include "learning/optimizer.hpp"

namespace tprism {

struct EpochPlan {
  Index batch_size = 1;
  std::uint64_t seed = 0;
  /// With the seed, it fixes the order of the examples and every random draw.
  Index epoch = 0;
  /// Called after each step with the examples done and their mean loss. May be empty.
  std::function<void(Index, double)> report;
};

/// Scores to be ranked: each node's targets against its entries that are not excluded.
struct RankQueries {
  std::vector<int> nodes;
  Lists<Index> targets;
  Lists<Index> excluded;
};

/// A system of equations, ready to be evaluated and trained.
class Model {
 public:
  Model(Equations& equations, const std::vector<int>& roots, const Backend& backend,
        bool check_extents = true)
      : system_(equations, roots, check_extents), scheduler_(system_), executor_(backend) {}

  const System& system() const { return system_; }

  /// Calls `use(k, entries)` with the value of each `nodes[k]`, in no fixed order.
  void values(const std::vector<int>& nodes,
              const std::function<void(Index, Span<const double>)>& use);
  std::vector<Ranking> rank(const RankQueries& queries);
  /// The mean loss, without dropout or penalties.
  double loss(const Examples& examples, const Objective& objective, std::uint64_t seed);
  /// Returns the mean loss, without penalties. A fault leaves the last good step in place.
  double train_epoch(const Examples& examples, const Objective& objective, Optimizer& optimizer,
                     const EpochPlan& plan);

  Program value_program(const std::vector<int>& nodes);
  Program training_program(const Examples& examples, const Objective& objective, Index batch_size);

 private:
  Index size_of(int node) const { return element_count(system_.signature_of(node).shape); }
  /// Runs the nodes in batches of one size, and calls `use(positions in nodes, result)`.
  void for_batches(const std::vector<int>& nodes,
                   const std::function<void(Span<const int>, ValueId)>& use);
  double run_loss(const LossProgram& batch);

  System system_;
  Scheduler scheduler_;
  Executor executor_;
};

}  // namespace tprism
