#include "relations/closure.hpp"

#include <numeric>

#include "facts/row_sum.hpp"
#include "facts/tuple_index.hpp"
#include "support/components.hpp"
#include "support/error.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

/// Up to this many sources are searched from one by one, which visits only what they reach.
constexpr Index kFewSources = 32;

/// Numbers tuples of constants. A single constant is its own number, unless few of them occur.
class Vertices {
 public:
  Vertices(int width, Index universe, Index most)
      : width_(width),
        is_identity_(width == 1 && 4 * most >= universe),
        universe_(universe),
        tuples_(width) {}

  Index count() const { return is_identity_ ? universe_ : tuples_.size(); }
  int number(const Id* tuple) {
    return is_identity_ ? static_cast<int>(*tuple) : tuples_.insert(tuple);
  }
  int find(const Id* tuple) const {
    return is_identity_ ? static_cast<int>(*tuple) : tuples_.find(tuple);
  }

  void get(int number, Id* tuple) const {
    if (is_identity_) {
      *tuple = number;
    } else {
      std::copy_n(tuples_[number], width_, tuple);
    }
  }

 private:
  int width_;
  bool is_identity_;
  Index universe_;
  TupleIndex tuples_;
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

/// Gives each vertex the sum of its own row and those of its successors. Components are finished
/// after all that they reach. Where nothing is blocked, a component's vertices share one row.
class RowPuller {
 public:
  RowPuller(const Relation& base, const Relation& steps, const Relation* blocked, bool reversed,
            Index universe)
      : arity_(base.arity()), vertices_(arity_ - 1, universe, base.row_count() + steps.size()) {
    base.for_each_row([&](const Id* prefix, const Row& /*row*/) { vertices_.number(prefix); });
    edges_ = edges_of(steps, vertices_, reversed);
    rows_.resize(vertices_.count());
    base.for_each_row(
        [&](const Id* prefix, const Row& row) { rows_[vertices_.find(prefix)] = row; });
    if (blocked == nullptr) return;
    blocked_.resize(vertices_.count());
    changed_.resize(vertices_.count());
    blocked->for_each_row([&](const Id* prefix, const Row& row) {
      if (const int vertex = vertices_.find(prefix); vertex >= 0) blocked_[vertex] = row;
    });
  }

  Relation run() {
    components_ = find_components(edges_);
    last_reader_.assign(components_.members.size(), -1);
    is_shared_.assign(components_.members.size(), true);
    for (int component = 0; component < length(last_reader_); ++component) {
      const Span<const int> members = components_.members[component];
      is_shared_[component] =
          blocked_.empty() || std::all_of(members.begin(), members.end(),
                                          [&](int member) { return blocked_[member].empty(); });
      is_shared_[component] ? share_row(component) : sweep(members);
    }
    Relation closure(arity_);
    std::vector<Id> prefix(arity_);
    for (int vertex = 0; vertex < length(rows_); ++vertex) {
      vertices_.get(vertex, prefix.data());
      closure.add_row(prefix.data(), rows_[vertex]);
    }
    return closure;
  }

 private:
  void share_row(int component) {
    last_reader_[component] = component;
    for (const int member : components_.members[component]) {
      sum_.add(rows_[member]);
      for (const int target : edges_[member]) {
        const int reached = components_.of_vertex[target];
        if (std::exchange(last_reader_[reached], component) == component && is_shared_[reached]) {
          continue;
        }
        poll_now_and_then();
        sum_.add(rows_[target]);
      }
    }
    const Row row = sum_.take();
    for (const int member : components_.members[component]) rows_[member] = row;
  }

  /// To and fro, since a cycle has no order in which each vertex follows its successors.
  void sweep(Span<const int> members) {
    for (int round = 1, last_change = 1; round <= last_change + 1; ++round) {
      for (Index k = 0; k < members.size(); ++k) {
        const int vertex = members[round % 2 == 1 ? k : members.size() - 1 - k];
        const Span<const int> targets = edges_[vertex];
        const auto is_newer = [&](int target) {
          return changed_[target] >= round - 1 &&
                 components_.of_vertex[target] == components_.of_vertex[vertex];
        };
        if (round > 1 && std::none_of(targets.begin(), targets.end(), is_newer)) continue;
        poll_now_and_then();
        for (const int target : targets) sum_.add(rows_[target]);
        Row row = united(rows_[vertex], difference(sum_.take(), blocked_[vertex]));
        if (row.count() == rows_[vertex].count()) continue;
        rows_[vertex] = std::move(row);
        changed_[vertex] = last_change = round;
      }
    }
  }

  int arity_;
  Vertices vertices_;
  Lists<int> edges_;
  Components components_;
  CountedVector<Row> rows_, blocked_;
  /// For each vertex, the last round of its sweep in which its row grew.
  CountedVector<int> changed_;
  CountedVector<int> last_reader_;
  std::vector<bool> is_shared_;
  RowSum sum_;
};

/// The selective product: a search from each row of a matrix.
Relation push_rows(const Relation& base, const Relation& steps) {
  Relation closure(2);
  RowSum seen;
  std::vector<Id> waiting;
  const auto visit = [&](Id id) {
    if (seen.mark(id)) waiting.push_back(id);
  };
  base.for_each_row([&](const Id* source, const Row& row) {
    row.for_each(visit);
    while (!waiting.empty()) {
      poll_now_and_then();
      const Relation::Place next = steps.root().at(waiting.back());
      waiting.pop_back();
      if (next.exists()) next.row->for_each(visit);
    }
    closure.add_row(source, seen.take());
  });
  return closure;
}

}  // namespace

Relation linear_closure(const Relation& base, const Relation& steps, const Relation* blocked,
                        int carried, Index universe) {
  const int last = base.arity() - 1;
  if (carried == last) return RowPuller(base, steps, blocked, false, universe).run();
  if (last == 1 && base.row_count() <= kFewSources) return push_rows(base, steps);
  // E followed by any number of E is the same from either end.
  if (last == 1 && base.size() == steps.size() && difference(steps, base).empty()) {
    return RowPuller(base, steps, nullptr, false, universe).run();
  }
  Columns carried_last(base.arity());
  std::iota(carried_last.begin(), carried_last.end(), 0);
  Columns back = carried_last;
  std::rotate(carried_last.begin() + carried, carried_last.begin() + carried + 1,
              carried_last.end());
  std::rotate(back.begin() + carried, back.end() - 1, back.end());
  return rearrange(RowPuller(rearrange(base, carried_last), steps, nullptr, true, universe).run(),
                   back);
}

}  // namespace tprism
