#include "relations/join.hpp"

#include <atomic>
#include <deque>

#include "facts/row_collector.hpp"
#include "relations/join_plan.hpp"
#include "support/parallel.hpp"

namespace tprism {
namespace {

using Limits = JoinPlan::Limits;
using Place = Relation::Place;

/// A test needs Prolog, which only the calling thread may ask.
struct Undecided : std::exception {};

constexpr Index kMostBypasses = 8;

/// Rows that have to be taken apart anyway may be longer, unless they have many repeats.
Index longest_loose_row(const JoinPlan& plan, const Destination& destination) {
  if (destination.sum == nullptr || plan.prefix_levels.empty()) return 0;
  const bool keeps_rows = destination.columns.back() == length(plan.prefix_levels);
  return keeps_rows || !plan.is_grouped() ? 4 : 64;
}

/// One thread's pass through the nested loops.
class Walker {
 public:
  Walker(const JoinPlan& plan, int arity, const Destination& destination)
      : plan_(plan),
        destination_(destination),
        loose_(destination.sum != nullptr ? destination.sum->arity() : 0),
        longest_loose_(longest_loose_row(plan, destination)),
        places_(plan.places),
        values_(plan.levels.size()),
        prefix_(plan.prefix_levels.size()),
        result_{Relation(arity)},
        collector_(result_.relation) {}

  void run() {
    is_alone_ = true;
    if (plan_.row_level >= 0) return enter(0);
    if (has_solution(0)) result_.relation.add_row(nullptr, Row::of(0));
  }

  std::vector<Id> first_candidates() {
    std::vector<Id> ids;
    const Place source = smallest(plan_.levels[0]);
    if (source.row == nullptr) return {source.branch->keys().begin(), source.branch->keys().end()};
    source.row->for_each([&](Id id) { ids.push_back(id); });
    return ids;
  }

  void run_from(Id first) {
    if (bind(0, first)) enter(1);
  }

  Joined& result() { return result_; }
  RelationSum& loose() { return loose_; }

 private:
  void enter(int level) {
    if (level == plan_.product_level) {
      add_selected_rows(level);
    } else if (level == plan_.row_level && plan_.takes_rows_whole) {
      collect(*places_[plan_.levels[level].present[0].place].row);
    } else if (level == plan_.row_level) {
      collect(level + 1 == length(values_) ? whole_row(level) : row_with_solutions(level));
    } else {
      any_binding(level, [&](Id /*id*/) {
        enter(level + 1);
        return false;
      });
    }
    if (level == plan_.group_level) finish_group();
  }

  /// The inner loop of an ordinary matrix product, where most of a join's time goes.
  void add_selected_rows(int level) {
    const std::vector<JoinPlan::Use>& uses = plan_.levels[level].present;
    const Row& selector = *places_[uses[uses[0].is_last ? 0 : 1].place].row;
    const Place matrix = places_[uses[uses[0].is_last ? 1 : 0].place];
    if (selector.count() > 4 * matrix.count()) {
      for (Index k = 0; k < matrix.count(); ++k) {
        if (selector.contains(matrix.branch->keys()[k])) add_to_group(matrix.branch->child<Row>(k));
      }
    } else {
      selector.for_each([&](Id id) {
        if (const int number = matrix.branch->find(id); number >= 0)
          add_to_group(matrix.branch->child<Row>(number));
      });
    }
    if (std::min(selector.count(), matrix.count()) > 256) poll();
  }

  bool has_solution(int level) {
    if (level == length(values_)) return true;
    const Limits& limits = plan_.levels[level];
    if (level + 1 == length(values_) && limits.tests.empty() && limits.same.empty()) {
      const Row& fewest = *smallest(limits).row;
      if (fewest.format() != Row::Format::Sparse &&
          limits.present.size() + limits.absent.size() > 1) {
        return !whole_row(level).empty();
      }
    }
    return any_binding(level, [&](Id /*id*/) { return has_solution(level + 1); });
  }

  int smallest_place(const Limits& limits) const {
    int best = limits.present[0].place;
    for (Index k = 1; k < length(limits.present); ++k) {
      const int place = limits.present[k].place;
      if (places_[place].count() < places_[best].count()) best = place;
    }
    return best;
  }

  Place smallest(const Limits& limits) const { return places_[smallest_place(limits)]; }

  /// Calls `test(id)` with the level bound to each value within its limits, until that is true.
  template <class Test>
  bool any_binding(int level, const Test& test) {
    const Limits& limits = plan_.levels[level];
    if (!limits.same.empty()) return bind(level, values_[limits.same[0]]) && test(values_[level]);
    const int from = smallest_place(limits);
    const Place source = places_[from];
    if (source.row != nullptr) {
      return source.row->any_of([&](Id id) { return bind(level, id, from) && test(id); });
    }
    const Span<const Id> keys = source.branch->keys();
    for (Index k = 0; k < keys.size(); ++k) {
      places_[from + 1] = source.child(k);
      if (bind(level, keys[k], from) && test(keys[k])) return true;
    }
    return false;
  }

  /// Moves the level's factors on to `id`, and says whether it is within the limits. The place
  /// `moved` is known to have it, and has moved on.
  [[gnu::always_inline]] bool bind(int level, Id id, int moved = -1) {
    if (++steps_ % 4096 == 0) poll();
    const Limits& limits = plan_.levels[level];
    values_[level] = id;
    for (const auto [place, is_last] : limits.present) {
      if (place == moved) continue;
      if (is_last ? !places_[place].row->contains(id)
                  : !(places_[place + 1] = places_[place].at(id)).exists()) {
        return false;
      }
    }
    return !limits.has_filters || passes_filters(limits, id);
  }

  bool passes_filters(const Limits& limits, Id id) {
    for (const auto [place, is_last] : limits.absent) {
      if (!is_last) {
        places_[place + 1] = places_[place].exists() ? places_[place].at(id) : Place{};
      } else if (places_[place].exists() && places_[place].row->contains(id)) {
        return false;
      }
    }
    const auto is_equal = [&](int other) { return values_[other] == id; };
    return std::all_of(limits.same.begin(), limits.same.end(), is_equal) &&
           std::none_of(limits.different.begin(), limits.different.end(), is_equal) &&
           passes_tests(limits);
  }

  bool passes_tests(const Limits& limits) {
    return std::all_of(limits.tests.begin(), limits.tests.end(), [&](const Condition& test) {
      arguments_.clear();
      for (const int level : test.variables) arguments_.push_back(values_[level]);
      if (is_alone_) return test.passes(arguments_.data());
      const std::optional<bool> known = test.decide(arguments_.data());
      if (!known) throw Undecided();
      return *known;
    });
  }

  /// All the values of the innermost variable.
  Row whole_row(int level) {
    const Limits& limits = plan_.levels[level];
    return limited(*smallest(limits).row, limits, level);
  }

  Row limited(Row row, const Limits& limits, int level) {
    for (const int other : limits.same)
      row = row.contains(values_[other]) ? Row::of(values_[other]) : Row();
    for (const JoinPlan::Use& use : limits.present) {
      if (!row.is_same(*places_[use.place].row)) row = intersection(row, *places_[use.place].row);
    }
    for (const JoinPlan::Use& use : limits.absent) {
      if (places_[use.place].exists()) row = difference(row, *places_[use.place].row);
    }
    for (const int other : limits.different) {
      if (row.contains(values_[other])) row = difference(row, Row::of(values_[other]));
    }
    if (limits.tests.empty()) return row;
    std::vector<Id> kept;
    row.for_each([&](Id id) {
      poll_now_and_then();
      values_[level] = id;
      if (passes_tests(limits)) kept.push_back(id);
    });
    return Row::from_sorted({kept.data(), length(kept)});
  }

  Row row_with_solutions(int level) {
    found_.clear();
    any_binding(level, [&](Id id) {
      if (has_solution(level + 1)) found_.push_back(id);
      return false;
    });
    std::sort(found_.begin(), found_.end());
    return Row::from_sorted({found_.data(), length(found_)});
  }

  const Id* prefix() {
    for (Index k = 0; k < length(prefix_); ++k) prefix_[k] = values_[plan_.prefix_levels[k]];
    return prefix_.data();
  }

  void emit(const Row& row) {
    loose_.add(prefix(), static_cast<int>(prefix_.size()), row, destination_.columns);
  }

  /// A few tuples are not worth a row of their own, even if some are repeats.
  void add_to_group(const Row& row) {
    if (longest_loose_ == 0 || plan_.has_mask || row.count() > bypasses_) return sum_.add(row);
    bypasses_ -= row.count();
    emit(row);
  }

  void collect(const Row& row) {
    if (row.empty()) return;
    if (plan_.is_grouped()) return add_to_group(row);
    row.count() <= longest_loose_ ? emit(row) : collector_.add(prefix(), row);
  }

  void finish_group() {
    if (!plan_.is_grouped()) return collector_.flush();
    bypasses_ = kMostBypasses;
    if (sum_.empty()) return;
    Row row = sum_.take();
    if (plan_.has_mask) row = limited(std::move(row), plan_.mask, plan_.row_level);
    if (destination_.only_count) {
      result_.counted += row.count();
    } else if (row.count() <= longest_loose_) {
      emit(row);
    } else {
      result_.relation.add_row(prefix(), row);
    }
  }

  const JoinPlan& plan_;
  const Destination& destination_;
  RelationSum loose_;
  Index longest_loose_;
  /// How many more tuples of this group may pass its sum by.
  Index bypasses_ = kMostBypasses;
  bool is_alone_ = false;
  std::vector<Place> places_;
  std::vector<Id> values_, prefix_, arguments_, found_;
  Joined result_;
  RowCollector collector_;
  RowSum sum_;
  std::uint32_t steps_ = 0;
};

/// Threads take the first variable's values in small turns, since rows differ widely in cost.
void share_out(std::deque<Walker>& walkers) {
  const std::vector<Id> firsts = walkers[0].first_candidates();
  const Index turn = 1 + length(firsts) / (64 * length(walkers));
  std::atomic<Index> next{0};
  std::atomic<bool> has_failed{false};
  in_parallel(static_cast<int>(walkers.size()), [&](Worker worker) {
    try {
      for (Index begin = 0; (begin = next.fetch_add(turn)) < length(firsts);) {
        poll();
        for (Index k = begin; k < std::min(begin + turn, length(firsts)) && !has_failed; ++k) {
          walkers[worker.number].run_from(firsts[k]);
        }
      }
    } catch (...) {
      has_failed = true;
      throw;
    }
  });
}

Joined run_walkers(const JoinPlan& plan, int arity, const Destination& destination, int threads) {
  std::deque<Walker> walkers;
  for (int k = 0; k < threads; ++k) walkers.emplace_back(plan, arity, destination);
  threads == 1 ? walkers[0].run() : share_out(walkers);
  Joined joined = std::move(walkers[0].result());
  for (int k = 1; k < threads; ++k) {
    joined.relation.merge(walkers[k].result().relation);
    joined.counted += walkers[k].result().counted;
  }
  for (int k = 0; k < threads && destination.sum != nullptr; ++k) {
    destination.sum->absorb(walkers[k].loose());
  }
  return joined;
}

}  // namespace

Joined join(const Query& query, const VariableOrder& order, const Destination& destination) {
  const JoinPlan plan = plan_join(query, order.variables);
  const auto arity = static_cast<int>(query.output.size());
  const bool is_divisible =
      plan.group_level > 0 &&
      std::all_of(query.conditions.begin(), query.conditions.end(), [](const Condition& condition) {
        return condition.kind != Condition::Kind::Test || condition.decide;
      });
  const int threads =
      is_divisible ? threads_for(static_cast<Index>(std::min(order.cost / 4, 1e15))) : 1;
  try {
    return run_walkers(plan, arity, destination, threads);
  } catch (const Undecided&) {
    return run_walkers(plan, arity, destination, 1);
  }
}

}  // namespace tprism
