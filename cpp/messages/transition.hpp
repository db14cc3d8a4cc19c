#pragma once

#include <memory>

#include "messages/join.hpp"
#include "messages/message.hpp"

namespace tprism::weighted {

/// A join as a sparse matrix. A row is built when a message first reaches its column, and kept,
/// so the matrix covers only what queries have asked for.
class Transition {
 public:
  struct Entry {
    int target;
    int fact;
  };

  /// The rows or the columns, stored end to end with their weights, for dense messages.
  struct Compressed {
    CountedVector<Index> starts;
    CountedVector<int> others, facts;
    CountedVector<double> weights;
    Index version = -1;
    double unit = -1;
    bool is_uniform = false;
    /// Its copy on a GPU, if it has needed one since it last grew.
    std::unique_ptr<DeviceRows> held;
    Index held_version = -1;

    SparseRows rows() const {
      return {length(starts) - 1, starts.data(), others.data(), weights.data(), is_uniform};
    }
  };

  /// With no lookup, each tuple that passes goes on with the unit weight.
  Transition(const Join& join, LookupPtr lookup) : join_(join), lookup_(std::move(lookup)) {}

  /// Builds the rows that the message needs. If `missing` is given, keys that the lookup lacks go
  /// there, and their rows wait.
  void cover(const Message& message, double zero, TupleIndex* missing = nullptr);

  Span<const Entry> row(Index column) const {
    if (column >= length(rows_)) return {};
    return {entries_.data() + std::max<Index>(rows_[column].begin, 0), rows_[column].count};
  }
  Span<const Entry> entries() const { return {entries_.data(), length(entries_)}; }
  /// Whether the last cover() added entries.
  bool is_growing() const { return is_growing_; }
  /// Whether no two entries have the same target, so that a product has nothing to add up.
  bool has_distinct_targets() const { return has_distinct_targets_; }
  Index entry_count() const { return length(entries_); }
  Index source_count() const { return join_.from->size(); }
  Index target_count() const { return join_.to->size(); }
  const LookupPtr& lookup() const { return lookup_; }
  Facts* facts() const { return lookup_ ? lookup_->facts.get() : nullptr; }

  /// `weights` is null where every entry weighs `unit`.
  Compressed& by_source(Facts* weights, double unit) { return current(false, weights, unit); }
  Compressed& by_target(Facts* weights, double unit) { return current(true, weights, unit); }
  /// One of those two, with the weights right in its `held`.
  Compressed& on(const Accelerator& gpu, bool by_target, Facts* weights, double unit);
  /// A bound on the targets of the first `sources` rows. It needs by_target().
  Index targets_below(Index sources) const {
    return target_bounds_[std::min(sources, length(target_bounds_) - 1)];
  }

 private:
  struct Row {
    Index begin = -1;
    Index count = 0;
  };

  void ask_for_facts(Span<const int> columns, Joiner& joiner) const;
  void build_row(int column, Joiner& joiner, TupleIndex* missing);
  void compress(Compressed& form, bool by_target);
  Compressed& whole(bool by_target);
  Compressed& current(bool by_target, Facts* weights, double unit);

  const Join& join_;
  LookupPtr lookup_;
  CountedVector<Row> rows_;
  Index built_ = 0;
  CountedVector<Entry> entries_;
  bool is_growing_ = false;
  bool has_distinct_targets_ = true;
  std::vector<bool> is_target_;
  CountedVector<int> target_bounds_;
  Compressed by_source_, by_target_;
};

using TransitionPtr = std::shared_ptr<Transition>;

}  // namespace tprism::weighted
