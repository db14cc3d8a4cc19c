#include "relations/closure.hpp"

#include <numeric>

#include "relations/row_sum.hpp"
#include "support/components.hpp"
#include "support/error.hpp"
#include "support/sequence_set.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

/// Up to this many sources are searched from one by one, which visits only what they reach.
constexpr Index kFewSources = 32;

/// Numbers tuples of constants. A single constant is its own number.
class Vertices {
 public:
  Vertices(int width, Index universe) : width_(width), universe_(universe), words_(width) {}

  Index count() const { return width_ == 1 ? universe_ : tuples_.size(); }

  int number(const Id* tuple) {
    if (width_ == 1) return static_cast<int>(*tuple);
    std::copy_n(tuple, width_, words_.begin());
    return tuples_.insert({words_.data(), width_}).first;
  }

  void get(int number, Id* tuple) const {
    if (width_ == 1) {
      *tuple = number;
    } else {
      std::copy_n(tuples_[number].begin(), width_, tuple);
    }
  }

 private:
  int width_;
  Index universe_;
  SequenceSet tuples_;
  std::vector<SequenceSet::Word> words_;
};

Lists<int> edges_of(const Relation& steps, Vertices& vertices, bool reversed) {
  if (steps.size() > std::numeric_limits<int>::max())
    throw Error(Fault::Memory, "a graph has more than 2^31 edges");
  const int width = steps.arity() / 2;
  CountedVector<int> sources;
  CountedVector<int> targets;
  sources.reserve(steps.size());
  targets.reserve(steps.size());
  std::vector<Id> target(width);
  steps.for_each_row([&](const Id* prefix, const Row& row) {
    poll_now_and_then();
    std::copy_n(prefix + width, width - 1, target.begin());
    sources.insert(sources.end(), row.count(), vertices.number(prefix));
    row.for_each([&](Id id) {
      target.back() = id;
      targets.push_back(vertices.number(target.data()));
    });
  });
  if (reversed) std::swap(sources, targets);
  return group_items(
      length(sources), vertices.count(), [&](Index k) { return sources[k]; },
      [&](Index k) { return targets[k]; });
}

/// The vertices of a strongly connected component share one row. Components are finished after
/// all that they reach, so each row is a single sum.
Relation pull_rows(const Relation& base, const Relation& steps, bool reversed, Index universe) {
  Vertices vertices(base.arity() - 1, universe);
  std::vector<std::pair<int, const Row*>> starts;
  base.for_each_row([&](const Id* prefix, const Row& row) {
    starts.emplace_back(vertices.number(prefix), &row);
  });
  const Lists<int> edges = edges_of(steps, vertices, reversed);
  CountedVector<const Row*> own(vertices.count());
  for (const auto& [vertex, row] : starts) own[vertex] = row;
  const Components components = find_components(edges);
  CountedVector<Row> rows(components.members.size());
  CountedVector<int> last_reader(rows.size(), -1);
  Relation closure(base.arity());
  std::vector<Id> prefix(base.arity());
  RowSum sum;
  for (int component = 0; component < length(rows); ++component) {
    last_reader[component] = component;
    for (const int member : components.members[component]) {
      if (own[member] != nullptr) sum.add(*own[member]);
      for (const int target : edges[member]) {
        const int reached = components.of_vertex[target];
        if (std::exchange(last_reader[reached], component) == component) continue;
        poll_now_and_then();
        sum.add(rows[reached]);
      }
    }
    rows[component] = sum.take();
    for (const int member : components.members[component]) {
      vertices.get(member, prefix.data());
      closure.add_row(prefix.data(), rows[component]);
    }
  }
  return closure;
}

/// The selective product: a search from each row of a matrix.
Relation push_rows(const Relation& base, const Relation& steps, Index universe) {
  Relation closure(2);
  std::vector<Word> seen(universe / 64 + 1);
  std::vector<Id> waiting;
  const auto visit = [&](Id id) {
    const Word bit = Word{1} << (id % 64);
    if ((seen[id / 64] & bit) == 0) waiting.push_back(id);
    seen[id / 64] |= bit;
  };
  base.for_each_row([&](const Id* source, const Row& row) {
    row.for_each(visit);
    while (!waiting.empty()) {
      poll_now_and_then();
      const Relation::Place next = steps.root().at(waiting.back());
      waiting.pop_back();
      if (next.exists()) next.row->for_each(visit);
    }
    closure.add_row(source, Row::from_words(0, {seen.data(), length(seen)}));
    std::fill(seen.begin(), seen.end(), 0);
  });
  return closure;
}

}  // namespace

Relation linear_closure(const Relation& base, const Relation& steps, int carried, Index universe) {
  const int last = base.arity() - 1;
  if (carried == last) return pull_rows(base, steps, false, universe);
  if (last == 1 && base.row_count() <= kFewSources) return push_rows(base, steps, universe);
  // E followed by any number of E is the same from either end.
  if (last == 1 && base.size() == steps.size() && (&base == &steps || base.includes(steps))) {
    return pull_rows(base, steps, false, universe);
  }
  Columns carried_last(base.arity());
  std::iota(carried_last.begin(), carried_last.end(), 0);
  Columns back = carried_last;
  std::rotate(carried_last.begin() + carried, carried_last.begin() + carried + 1,
              carried_last.end());
  std::rotate(back.begin() + carried, back.end() - 1, back.end());
  return rearrange(pull_rows(rearrange(base, carried_last), steps, true, universe), back);
}

}  // namespace tprism
