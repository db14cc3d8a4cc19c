#include "relations/aggregate.hpp"

#include "support/settings.hpp"

namespace tprism {
namespace {

/// Calls `use(prefix, row)` for the rows of a group whose columns are not all given.
template <class Use>
void for_rows_of(const Aggregate& aggregate, const Id* group, const Use& use) {
  const Relation& tuples = *aggregate.tuples->current();
  const Relation::Place place = tuples.place_of(group, aggregate.group_width);
  if (tuples.empty() || !place.exists()) return;
  std::vector<Id> prefix(tuples.arity() - 1);
  place.for_each_row(prefix.data(), aggregate.group_width, [&](const Id* keys, const Row& row) {
    poll_now_and_then();
    use(keys, row);
  });
}

Index count_of(const Aggregate& aggregate, const Id* group) {
  const Relation& tuples = *aggregate.tuples->current();
  if (aggregate.group_width == 0) return tuples.size();
  if (aggregate.group_width == tuples.arity()) return static_cast<Index>(tuples.contains(group));
  Index count = 0;
  for_rows_of(aggregate, group,
              [&](const Id* /*prefix*/, const Row& row) { count += row.count(); });
  return count;
}

std::optional<Index> sum_of(const Terms& terms, const Aggregate& aggregate, const Id* group) {
  Index sum = 0;
  bool is_plain = true;
  for_rows_of(aggregate, group, [&](const Id* /*prefix*/, const Row& row) {
    is_plain = is_plain && !row.any_of([&](Id id) {
      return terms.kind(id) != Terms::Kind::Integer ||
             __builtin_add_overflow(sum, terms.integer_of(id), &sum);
    });
  });
  return is_plain ? std::optional(sum) : std::nullopt;
}

struct Optimum {
  Id value = Terms::kAbsent;
  Id witness = 0;
  bool is_tied = false;
  bool is_plain = true;
};

Optimum optimum_of(const Terms& terms, const Aggregate& aggregate, const Id* group) {
  const int better = aggregate.kind == Aggregate::Kind::Min ? -1 : 1;
  const int witness_column = aggregate.tuples->arity() - 2;
  Optimum best;
  for_rows_of(aggregate, group, [&](const Id* prefix, const Row& row) {
    best.is_plain = best.is_plain && !row.any_of([&](Id id) {
      const Number value = number_of(terms, id);
      if (!value) return true;
      const std::optional<int> order = best.value == Terms::kAbsent
                                           ? better
                                           : compare_numbers(value, number_of(terms, best.value));
      if (order == better) best = {id, aggregate.has_witness ? prefix[witness_column] : 0};
      best.is_tied = best.is_tied || order == 0;
      return !order;
    });
  });
  return best;
}

}  // namespace

Builtin aggregation(Terms& terms, Aggregate aggregate, Builtin general) {
  return [&terms, aggregate = std::move(aggregate), general = std::move(general)](
             const Id* group, CountedVector<Id>& outputs) -> Index {
    if (aggregate.kind == Aggregate::Kind::Count || aggregate.kind == Aggregate::Kind::Sum) {
      const std::optional<Index> total = aggregate.kind == Aggregate::Kind::Count
                                             ? count_of(aggregate, group)
                                             : sum_of(terms, aggregate, group);
      if (!total || *total >= Terms::kIntegerBound || *total <= -Terms::kIntegerBound) {
        return general(group, outputs);
      }
      outputs.push_back(terms.integer(*total));
      return 1;
    }
    const Optimum best = optimum_of(terms, aggregate, group);
    if (!best.is_plain || best.is_tied) return general(group, outputs);
    if (best.value == Terms::kAbsent) return 0;
    outputs.push_back(best.value);
    if (aggregate.has_witness) outputs.push_back(best.witness);
    return 1;
  };
}

}  // namespace tprism
