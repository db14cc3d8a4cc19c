#include "relations/optimum.hpp"

#include <numeric>

#include "support/settings.hpp"

namespace tprism {
namespace {

constexpr Index kCandidatesPerSample = 32;
constexpr Index kFewestSamples = 16;
/// One in so many candidates is taken in each round.
constexpr Index kCandidatesPerTaken = 3;

Id best_so_far(const Relation& held, const Id* prefix) {
  const Row* const own = held.place_of(prefix, held.arity() - 1).row;
  return own != nullptr && !own->empty() ? own->single() : Terms::kAbsent;
}

/// The candidates that beat what the head holds, end to end.
CountedVector<Id> contenders(const Head& head, const RelationSum& derived) {
  const Relation& held = *head.store->current();
  CountedVector<Id> tuples;
  derived.for_each_tuple([&](const Id* tuple) {
    poll_now_and_then();
    const Id before = best_so_far(held, tuple);
    const Id value = tuple[held.arity() - 1];
    if (before == Terms::kAbsent || (value != before && head.is_better(value, before))) {
      for (int column = 0; column < held.arity(); ++column) tuples.push_back(tuple[column]);
    }
  });
  return tuples;
}

/// As in delta-stepping, with the step taken from a sample.
void defer_worse(const Head& head, CountedVector<Id>& tuples, RelationSum& deferred) {
  const int arity = deferred.arity();
  std::vector<Id> sample;
  for (Index at = arity - 1; at < length(tuples); at += kCandidatesPerSample * arity) {
    sample.push_back(tuples[at]);
  }
  if (length(sample) < kFewestSamples) return;
  const auto precedes = [&](Id a, Id b) { return a != b && head.is_better(a, b); };
  const auto threshold = sample.begin() + length(sample) / kCandidatesPerTaken;
  std::nth_element(sample.begin(), threshold, sample.end(), precedes);
  Columns columns(arity);
  std::iota(columns.begin(), columns.end(), 0);
  Index kept = 0;
  for (Index first = 0; first < length(tuples); first += arity) {
    if (precedes(*threshold, tuples[first + arity - 1])) {
      deferred.add(&tuples[first], columns);
    } else {
      for (const int column : columns) tuples[kept++] = tuples[first + column];
    }
  }
  tuples.resize(kept);
}

}  // namespace

Delta improvements(const Head& head, RelationSum& derived, bool may_defer) {
  const Relation& held = *head.store->current();
  CountedVector<Id> tuples = contenders(head, derived);
  derived = RelationSum(held.arity());
  if (may_defer) defer_worse(head, tuples, derived);
  Relation better(held.arity());
  Relation worse(held.arity());
  const Relation candidates = Relation::from_tuples(held.arity(), {tuples.data(), length(tuples)});
  candidates.for_each_row([&](const Id* prefix, const Row& row) {
    poll_now_and_then();
    Id best = Terms::kAbsent;
    row.for_each([&](Id id) {
      if (best == Terms::kAbsent || head.is_better(id, best)) best = id;
    });
    better.add_row(prefix, Row::of(best));
    if (const Id before = best_so_far(held, prefix); before != Terms::kAbsent) {
      worse.add_row(prefix, Row::of(before));
    }
  });
  return {share(std::move(better)), share(std::move(worse))};
}

}  // namespace tprism
