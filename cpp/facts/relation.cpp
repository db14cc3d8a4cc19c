#include "facts/relation.hpp"

#include <mutex>
#include <unordered_set>

#include "support/error.hpp"
#include "support/parallel.hpp"

namespace tprism {
namespace {

using Tally = Relation::Tally;

constexpr Index kWorkPerRow = 32;

/// The joins of one round run side by side, and may ask one relation for arrangements.
std::unique_lock<std::mutex> lock_in_team() {
  static std::mutex mutex;
  return is_in_team() ? std::unique_lock(mutex) : std::unique_lock<std::mutex>();
}

void add_up(Tally& sum, Tally more) {
  sum.rows += more.rows;
  if (__builtin_add_overflow(sum.tuples, more.tuples, &sum.tuples)) {
    throw Error(Fault::Memory, "a relation would have more than 2^63 answers");
  }
}

Tally tally_of(const Row& row) { return {row.count(), static_cast<Index>(!row.empty())}; }

Tally tally_of(const Branch& branch) {
  Tally sum;
  for (Index k = 0; k < branch.size(); ++k) {
    add_up(sum, branch.holds_rows() ? tally_of(branch.child<Row>(k))
                                    : tally_of(branch.child<Branch>(k)));
  }
  return sum;
}

template <class Child>
void put(Branch& branch, Id key, Child child) {
  if (child.empty()) return;
  const int number = branch.add(key, std::is_same_v<Child, Row>);
  branch.own_child<Child>(number) = std::move(child);
}

/// The unite() functions add `more` to `own`, and return what was new.
Row unite(Row& own, const Row& more, Index& new_rows) {
  new_rows += static_cast<Index>(own.empty());
  Row fresh = difference(more, own);
  if (!fresh.empty()) own.add_disjoint(fresh);
  return fresh;
}

Branch unite(Branch& own, const Branch& more, Index& new_rows);

int number_for(Branch& branch, Id key, bool holds_rows) {
  const int known = branch.find(key);
  return known >= 0 ? known : branch.add(key, holds_rows);
}

template <class Child>
Branch unite_children(Branch& own, const Branch& more, Index& new_rows) {
  Branch fresh;
  for (Index k = 0; k < more.size(); ++k) {
    if (k % 4096 == 4095) poll();
    const int number = number_for(own, more.keys()[k], more.holds_rows());
    put(fresh, more.keys()[k], unite(own.own_child<Child>(number), more.child<Child>(k), new_rows));
  }
  return fresh;
}

Branch unite(Branch& own, const Branch& more, Index& new_rows) {
  if (own.empty()) {
    new_rows += tally_of(more).rows;
    return own = more;
  }
  if (own.is_same(more)) return {};
  own.unshare();
  return more.holds_rows() ? unite_children<Row>(own, more, new_rows)
                           : unite_children<Branch>(own, more, new_rows);
}

/// Each key's children are united by one thread.
template <class Child>
Branch unite_in_threads(Branch& own, const Branch& more, int threads, Index& new_rows) {
  own.unshare();
  std::vector<int> numbers(more.size());
  for (Index k = 0; k < more.size(); ++k)
    numbers[k] = number_for(own, more.keys()[k], more.holds_rows());
  std::vector<Child> parts(more.size());
  std::atomic<Index> rows{0};
  in_pieces(threads, more.size(), 1 + more.size() / 64, [&](Range range) {
    poll();
    Index own_rows = 0;
    for (Index k = range.begin; k < range.end; ++k) {
      parts[k] = unite(own.own_child<Child>(numbers[k]), more.child<Child>(k), own_rows);
    }
    rows += own_rows;
  });
  new_rows += rows;
  const auto [lowest, highest] = std::minmax_element(more.keys().begin(), more.keys().end());
  const Index kept =
      std::count_if(parts.begin(), parts.end(), [](const Child& part) { return !part.empty(); });
  if (kept == 0) return {};
  Branch fresh(more.holds_rows(), kept, *lowest, *highest);
  for (Index k = 0; k < more.size(); ++k) put(fresh, more.keys()[k], std::move(parts[k]));
  return fresh;
}

/// The take_in() functions add tuples that `own` lacks, and return the rows that are new.
Index take_in(Row& own, const Row& disjoint) {
  const bool is_new = own.empty();
  own.add_disjoint(disjoint);
  return static_cast<Index>(is_new);
}

Index take_in(Branch& own, const Branch& disjoint, int threads = 1) {
  if (own.empty()) return tally_of(own = disjoint).rows;
  own.unshare();
  const auto take_child = [&](Index k) {
    const int number = number_for(own, disjoint.keys()[k], disjoint.holds_rows());
    return disjoint.holds_rows()
               ? take_in(own.own_child<Row>(number), disjoint.child<Row>(k))
               : take_in(own.own_child<Branch>(number), disjoint.child<Branch>(k));
  };
  if (threads > 1) {
    for (const Id key : disjoint.keys()) number_for(own, key, disjoint.holds_rows());
  }
  std::atomic<Index> rows{0};
  in_pieces(threads, disjoint.size(), 1 + disjoint.size() / 64, [&](Range range) {
    Index own_rows = 0;
    for (Index k = range.begin; k < range.end; ++k) own_rows += take_child(k);
    if (own_rows > 0) rows += own_rows;
  });
  return rows;
}

/// The take_out() functions remove tuples that `own` has, and return the rows that are gone.
Index take_out(Row& own, const Row& included) {
  own.remove_included(included);
  return static_cast<Index>(own.empty());
}

Index take_out(Branch& own, const Branch& included) {
  own.unshare();
  Index gone = 0;
  for (Index k = 0; k < included.size(); ++k) {
    const int number = own.find(included.keys()[k]);
    const auto leaves_nothing = [&](auto& child) {
      gone += take_out(child, included.child<std::decay_t<decltype(child)>>(k));
      return child.empty();
    };
    if (own.holds_rows() ? leaves_nothing(own.own_child<Row>(number))
                         : leaves_nothing(own.own_child<Branch>(number))) {
      own.remove(number);
    }
  }
  return gone;
}

/// The part of `left` that is `present` in `right`, or that is not.
Row selected(const Row& left, const Row& right, bool present) {
  return present ? intersection(left, right) : difference(left, right);
}

Branch selected(const Branch& left, const Branch& right, bool present) {
  if (left.is_same(right) || right.empty()) return right.empty() != present ? left : Branch();
  Branch kept;
  const auto keep = [&](Id key, const auto& child) {
    using Child = std::decay_t<decltype(child)>;
    const int number = right.find(key);
    if (number >= 0) return put(kept, key, selected(child, right.child<Child>(number), present));
    if (!present) put(kept, key, child);
  };
  for (Index k = 0; k < left.size(); ++k) {
    if (k % 4096 == 4095) poll();
    left.holds_rows() ? keep(left.keys()[k], left.child<Row>(k))
                      : keep(left.keys()[k], left.child<Branch>(k));
  }
  return kept;
}

Relation selected(const Relation& left, const Relation& right, bool present) {
  if (left.arity() >= 2) {
    return {left.arity(), selected(*left.root().branch, *right.root().branch, present)};
  }
  Relation result(left.arity());
  result.add_row(nullptr, selected(*left.root().row, *right.root().row, present));
  return result;
}

}  // namespace

Relation::Relation(int arity, Branch root)
    : arity_(arity), tally_(tally_of(root)), root_(std::move(root)) {}

Relation::Place Relation::place_of(const Id* prefix, int count) const {
  Place place = root();
  for (int column = 0; column < count && place.exists(); ++column) place = place.at(prefix[column]);
  return place;
}

bool Relation::contains(const Id* tuple) const {
  if (arity_ == 0) return !empty();
  const Place place = place_of(tuple, arity_ - 1);
  return place.exists() && place.row->contains(tuple[arity_ - 1]);
}

void Relation::count_in(Tally more) { add_up(tally_, more); }

void Relation::add_row(const Id* prefix, const Row& row) {
  if (row.empty()) return;
  Row* own = &row_;
  Branch* branch = &root_;
  for (int column = 0; column < arity_ - 1; ++column) {
    const bool holds_rows = column == arity_ - 2;
    branch->unshare();
    const int number = number_for(*branch, prefix[column], holds_rows);
    if (holds_rows) {
      own = &branch->own_child<Row>(number);
    } else {
      branch = &branch->own_child<Branch>(number);
    }
  }
  const Tally before = tally_of(*own);
  *own = united(*own, row);
  count_in({own->count() - before.tuples, 1 - before.rows});
}

Relation Relation::add_to_tree(const Relation& more) {
  Relation fresh(arity_);
  if (more.empty()) return fresh;
  Index new_rows = 0;
  const int threads = threads_for(more.row_count() * kWorkPerRow);
  if (arity_ < 2) {
    fresh.add_row(nullptr, unite(row_, more.row_, new_rows));
  } else if (empty() || (threads == 1 && more.root_.size() < 64)) {
    fresh = {arity_, unite(root_, more.root_, new_rows)};
  } else {
    fresh = {arity_, arity_ == 2 ? unite_in_threads<Row>(root_, more.root_, threads, new_rows)
                                 : unite_in_threads<Branch>(root_, more.root_, threads, new_rows)};
  }
  count_in({fresh.size(), new_rows});
  return fresh;
}

void Relation::add_disjoint_to_tree(const Relation& more) {
  poll();
  const int threads = threads_for(more.row_count() * kWorkPerRow);
  count_in({more.size(), take_in(root_, more.root_, threads)});
}

void Relation::remove_from_tree(const Relation& included) {
  if (included.empty()) return;
  const Index gone = arity_ < 2 ? take_out(row_, included.row_) : take_out(root_, included.root_);
  count_in({-included.size(), -gone});
}

template <class Change>
void Relation::change_arrangements(const Relation& tuples, const Change& change) {
  if (tuples.empty()) return;
  for (const auto& [columns, arrangement] : arrangements_) {
    change(*arrangement, tuples.arranged(columns));
  }
}

void Relation::merge(const Relation& more) {
  arrangements_.clear();
  if (empty() && arity_ > 1) {
    root_ = more.root_;
    tally_ = more.tally_;
    return;
  }
  more.for_each_row([this](const Id* prefix, const Row& row) {
    poll_now_and_then();
    add_row(prefix, row);
  });
}

Relation Relation::add(const Relation& more) {
  Relation fresh = add_to_tree(more);
  change_arrangements(fresh,
                      [](Relation& own, const Relation& part) { own.add_disjoint_to_tree(part); });
  return fresh;
}

Relation Relation::remove(const Relation& fewer) {
  Relation gone = intersection(fewer, *this);
  remove_from_tree(gone);
  change_arrangements(gone,
                      [](Relation& own, const Relation& part) { own.remove_from_tree(part); });
  return gone;
}

/// Two threads may make the same one at once, and the first to finish wins.
const Relation& Relation::arranged(const Columns& columns) const {
  if (is_identity(columns)) return *this;
  if (has_arrangement(columns)) {
    const auto lock = lock_in_team();
    return *arrangements_.at(columns);
  }
  auto arrangement = std::make_unique<Relation>(rearrange(*this, columns));
  const auto lock = lock_in_team();
  return *arrangements_.try_emplace(columns, std::move(arrangement)).first->second;
}

bool Relation::has_arrangement(const Columns& columns) const {
  if (is_identity(columns)) return true;
  const auto lock = lock_in_team();
  return arrangements_.count(columns) > 0;
}

const Relation* Relation::led_by(int column) const {
  if (column == 0) return this;
  const auto lock = lock_in_team();
  for (const auto& [columns, arrangement] : arrangements_) {
    if (columns[0] == column) return arrangement.get();
  }
  return nullptr;
}

Index Relation::distinct(int column) const {
  const Relation* const arrangement = led_by(column);
  return arrangement != nullptr ? arrangement->root().count() : -1;
}

Index Relation::bytes() const {
  std::unordered_set<Word> seen;
  Index total = root_.bytes();
  for_each_row([&](const Id* /*prefix*/, const Row& row) {
    if (!row.is_shared() || seen.insert(row.identity()).second) total += row.bytes();
  });
  for (const auto& [columns, arrangement] : arrangements_) total += arrangement->bytes();
  return total;
}

bool is_identity(const Columns& columns) {
  for (int k = 0; k < length(columns); ++k) {
    if (columns[k] != k) return false;
  }
  return true;
}

Relation intersection(const Relation& left, const Relation& right) {
  return selected(left, right, true);
}

Relation difference(const Relation& left, const Relation& right) {
  return selected(left, right, false);
}

}  // namespace tprism
