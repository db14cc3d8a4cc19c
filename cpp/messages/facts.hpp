#pragma once

#include <map>
#include <memory>
#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "facts/relation.hpp"
#include "facts/tuple_index.hpp"
#include "messages/learned_weights.hpp"
#include "ops/semiring.hpp"

namespace tprism::weighted {

/// Tuples with a weight each. A tuple may occur more than once.
struct Facts {
  int arity = 0;
  CountedVector<Id> tuples;
  CountedVector<double> weights;
  /// Whether each is the semiring's unit, so that a product need not read them.
  bool are_units = false;
  /// Whether they are the entries of a message, and so logarithms if its are.
  bool are_answers = false;
  /// Whether a gradient is wanted. If so, it is as long as the weights or empty.
  bool varies = false;
  CountedVector<double> gradient;
  /// While it is short, a list that has every fact whose gradient is not 0.
  CountedVector<int> touched;
  bool knows_touched = false;
  /// Changes when the weights do.
  Index version = 0;
  /// The GPU that has been given a product with these facts, if any.
  const Accelerator* holder = nullptr;
  /// The weights, while it holds their parameters. `weights` are then those of `host_version`.
  std::unique_ptr<DeviceWeights> held;
  Index host_version = -1;

  const double* host_weights();
  /// To be added to.
  double* own_gradient();
  /// Whether `touched` should take so many more, which lets a step update only those.
  bool lists_touched(Index uses);
  const Id* tuple(Index number) const { return tuples.data() + number * arity; }
};

using FactsPtr = std::shared_ptr<Facts>;

/// The numbers of the facts that have each key.
struct Lookup {
  FactsPtr facts;
  TupleIndex keys;
  Lists<int> matches;
  /// In place of `matches`, for the keys whose facts have changed since it was made.
  std::unordered_map<int, std::vector<int>> changed = {};

  Span<const int> facts_of(int key) const {
    const auto own = changed.empty() ? changed.end() : changed.find(key);
    return own == changed.end() ? matches[key]
                                : Span<const int>{own->second.data(), length(own->second)};
  }
  bool has(const Id* key) const {
    const int number = keys.find(key);
    return number >= 0 && (changed.empty() || !facts_of(number).empty());
  }
  std::vector<int>& own_facts_of(const Id* key);

  /// Adds a new key, whose facts are those added since the last key.
  void close_key(const Id* key);
};

using LookupPtr = std::shared_ptr<Lookup>;

/// Empty, for facts that arrive key by key and hold only the other columns.
LookupPtr make_answers(int key_width, int arity);

/// The facts of one of the user's predicates.
class StoredFacts {
 public:
  /// A written weight that is NaN stands for the semiring's unit.
  StoredFacts(int arity, CountedVector<Id> tuples, CountedVector<double> written);

  const FactsPtr& facts() const { return facts_; }

  /// Without those that have been replaced.
  Index size() const { return length(written_) - length(replaced_); }
  /// Gives a tuple one fact for each of the weights, in place of those that it has. Plans that
  /// were made before must not be used again. Returns false if it is better read anew.
  bool replace(const Id* tuple, const std::vector<double>& weights);

  /// From now on fact k weighs the softplus of row `rows[k]`, unless that is negative.
  void use_parameters(TablePtr table, const std::vector<Index>& rows);
  const LookupPtr& lookup(const Columns& key);
  /// For each column, one over the chance that two facts agree in it. That is its number of
  /// constants if they are all as frequent, and less where a few hubs make joins large.
  const std::vector<Index>& distinct();
  void refresh(Semiring semiring, WeightUse use = {});
  /// As LearnedWeights::take_gradient().
  GradientCall take_gradient(const WeightStep& step);

 private:
  FactsPtr facts_;
  CountedVector<double> written_;
  std::unordered_set<int> replaced_;
  double unit_ = -1;
  std::optional<LearnedWeights> learned_;
  bool is_clean_ = false;
  std::vector<Index> distinct_;
  std::map<Columns, LookupPtr> lookups_;
};

}  // namespace tprism::weighted
