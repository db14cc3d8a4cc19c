#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "learning/examples.hpp"
#include "learning/optimizer.hpp"
#include "support/random.hpp"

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

/// Numbered goals with values that can be ranked and trained: a tensor program or weighted rules.
class Scorer {
 public:
  using UseValue = std::function<void(Index, Span<const double>)>;

  virtual ~Scorer() = default;

  virtual int node_count() const = 0;
  virtual bool has_value(int node) const = 0;
  virtual const Shape& shape_of(int node) const = 0;
  /// Calls `use(k, entries)` with the value of each `nodes[k]`, in no fixed order.
  virtual void values(const std::vector<int>& nodes, const UseValue& use) = 0;
  virtual std::vector<Ranking> rank(const RankQueries& queries) = 0;

  /// As rank(), with each process of a cluster taking a share.
  std::vector<Ranking> rank_together(const RankQueries& queries);

  /// The mean loss, without dropout or penalties.
  double loss(const Examples& examples, const Objective& objective, std::uint64_t seed);
  /// Returns the mean loss, without penalties. A fault leaves the last good step in place.
  double train_epoch(const Examples& examples, const Objective& objective, Optimizer& optimizer,
                     const EpochPlan& plan);

 protected:
  /// One run through some examples, a batch at a time.
  struct Pass {
    const Examples& examples;
    const Objective& objective;
    Random& random;
    /// With one, each batch also takes a step on the mean of its losses.
    Optimizer* optimizer;
    std::vector<Span<const int>> batches;
  };
  /// Takes a batch, and the sum of its losses.
  using UseLoss = std::function<void(Span<const int>, double)>;

  /// What a process of a cluster takes of each batch.
  enum class Sharing {
    /// A share of its examples, as a batch of their own.
    Examples,
    /// All of it, and run() keeps a share of the rows of its loss. So the draws are those that one
    /// process would make.
    Rows,
    /// All of it, since a share would give another result.
    Nothing
  };

  virtual void run(const Pass& pass, const UseLoss& use) = 0;
  virtual Sharing sharing(const Pass& pass) const;
  /// How many of the examples to take at a time when the user does not say.
  virtual Index easy_batch_size(const Examples& examples) const = 0;

 private:
  /// Returns the sum of the losses.
  double run_together(Pass pass, const std::function<void(Index, double)>& report);
};

std::vector<int> numbers_below(Index count);

template <class Use>
void for_slices(const std::vector<int>& items, Index slice, const Use& use) {
  for (Index done = 0; done < length(items); done += slice) {
    use(Span<const int>{items.data() + done, std::min(slice, length(items) - done)});
  }
}

/// Throws a NotFinite fault that names the example.
void check_loss(double loss, Index example);

}  // namespace tprism
