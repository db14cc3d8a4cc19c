#include <vector>

#include "facts/relation.hpp"
#include "facts/tuple_order.hpp"
#include "support/parallel.hpp"
#include "support/radix_sort.hpp"

namespace tprism {
namespace {

/// Builds a tree from sorted tuples, with no room to spare. `value(k, column)` is a constant of
/// the kth tuple.
template <class Value>
class TreeBuilder {
 public:
  TreeBuilder(int arity, const Value& value) : arity_(arity), value_(value) {}

  Relation relation(Index count) {
    if (arity_ > 1) return {arity_, root(count)};
    Relation vector(1);
    vector.add_row(nullptr, row({0, count}));
    return vector;
  }

 private:
  Row row(Range range) {
    const int column = arity_ - 1;
    if (range.size() == 1) return Row::of(value_(range.begin, column));
    ids_.assign(1, value_(range.begin, column));
    for (Index k = range.begin + 1; k < range.end; ++k) {
      if (value_(k, column) != ids_.back()) ids_.push_back(value_(k, column));
    }
    return Row::from_sorted({ids_.data(), length(ids_)});
  }

  Branch room_for(Range range, int column) const {
    Index count = 1;
    for (Index k = range.begin + 1; k < range.end; ++k) {
      count += static_cast<Index>(value_(k, column) != value_(k - 1, column));
    }
    return {column == arity_ - 2, count, value_(range.begin, column),
            value_(range.end - 1, column)};
  }

  Index end_of_run(Index first, Index end, int column) const {
    const Id key = value_(first, column);
    while (++first < end && value_(first, column) == key) {
    }
    return first;
  }

  void fill(Branch& parent, Index number, Range range, int column) {
    if (column == arity_ - 2) {
      parent.own_child<Row>(number) = row(range);
    } else {
      parent.own_child<Branch>(number) = branch(range, column + 1);
    }
  }

  Branch branch(Range range, int column) {
    Branch made = room_for(range, column);
    for (Index first = range.begin; first < range.end;) {
      const Range run{first, end_of_run(first, range.end, column)};
      fill(made, made.add(value_(first, column), column == arity_ - 2), run, column);
      first = run.end;
    }
    return made;
  }

  Branch root(Index count) {
    const int threads = threads_for(count * 2);
    if (threads == 1) return branch({0, count}, 0);
    Branch made = room_for({0, count}, 0);
    CountedVector<Index> starts;
    for (Index first = 0; first < count; first = end_of_run(first, count, 0)) {
      made.add(value_(first, 0), arity_ == 2);
      starts.push_back(first);
    }
    starts.push_back(count);
    in_pieces(threads, made.size(), 1 + made.size() / 64, [&](Range keys) {
      poll();
      TreeBuilder own(arity_, value_);
      for (Index k = keys.begin; k < keys.end; ++k)
        own.fill(made, k, {starts[k], starts[k + 1]}, 0);
    });
    return made;
  }

  int arity_;
  const Value& value_;
  std::vector<Id> ids_;
};

template <class Value>
Relation from_sorted_tuples(int arity, Index count, const Value& value) {
  return TreeBuilder<Value>(arity, value).relation(count);
}

}  // namespace

Relation Relation::from_tuples(int arity, Span<const Id> tuples) {
  return from_tuples(arity, tuples.begin(), tuples.size() / arity);
}

Relation Relation::from_tuples(int arity, const Id* tuples, Index count) {
  if (count == 0 || arity == 0) {
    Relation truth(arity);
    if (count > 0) truth.add_row(nullptr, Row::of(0));
    return truth;
  }
  const Packing packing(tuples, count, arity, arity, 0);
  if (packing.first_column() > 0) {
    const CountedVector<int> order = order_of_tuples(tuples, count, arity);
    return from_sorted_tuples(arity, count, [&](Index k, int column) {
      return tuples[Index{order[k]} * arity + column];
    });
  }
  const Uninitialized<Word> words(count);
  for_ranges(count, arity, [&](Range range) {
    for (Index k = range.begin; k < range.end; ++k) words[k] = packing.pack(tuples + k * arity);
  });
  radix_sort({words.data(), count}, Uninitialized<Word>(count).data(), 0, packing.high_bit());
  return from_sorted_tuples(arity, count,
                            [&](Index k, int column) { return packing.unpack(words[k], column); });
}

}  // namespace tprism
