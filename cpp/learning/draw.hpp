#pragma once

#include <map>
#include <optional>
#include <vector>

#include "learning/candidates.hpp"
#include "learning/examples.hpp"
#include "planner/scheduler.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace tprism {

/// A row of a Loss, and its share of its example's loss.
struct LossRow {
  Index example;
  double share;
};

/// The entries that one batch's loss reads, with every random choice made.
struct Draw {
  /// The examples whose values have one size.
  struct Block {
    Request request;
    LossRows loss;
    std::vector<LossRow> rows;
    std::optional<Candidates> candidates;
  };

  Span<const int> batch;
  /// Of the whole batch, if `batch` is a shard of one.
  Index batch_size = 0;
  /// By size.
  std::map<Index, Block> blocks;
  Index sample_count = 0;
  /// There is one only in training.
  std::optional<std::uint64_t> dropout_seed;
  /// Sampled positions and their offset lists are the largest part of a plan.
  Reservation lists;

  Index row_count() const;
  /// Those rows of the blocks end to end, and about the same share of `batch`.
  Draw part(Range rows) const;
};

Draw draw_batch(const System& system, const Examples& examples, Span<const int> batch,
                Index batch_size, const Objective& objective, Random& random, bool training);

}  // namespace tprism
