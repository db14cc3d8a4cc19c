#include "relations/relation.hpp"

#include <numeric>

#include "relations/row_sum.hpp"
#include "support/error.hpp"
#include "support/grouping.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

/// Splits the tuples by one column after another.
class TupleLoader {
 public:
  TupleLoader(Relation& relation, Span<const Id> tuples)
      : relation_(relation), tuples_(tuples), arity_(relation.arity()) {}

  void load(Span<const int> numbers, int column) {
    poll_now_and_then();
    if (column == arity_ - 1) {
      for (const int number : numbers) sum_.add(tuple(number)[column]);
      relation_.add_row(tuple(numbers[0]), sum_.take());
      return;
    }
    KeyIndex<Id> keys;
    CountedVector<int> groups(numbers.size());
    for (Index k = 0; k < numbers.size(); ++k) groups[k] = keys.insert(tuple(numbers[k])[column]);
    const Lists<int> parts = group_items(
        numbers.size(), keys.size(), [&](Index k) { return groups[k]; },
        [&](Index k) { return numbers[k]; });
    for (Index part = 0; part < parts.size(); ++part) load(parts[part], column + 1);
  }

 private:
  const Id* tuple(Index number) const { return &tuples_[number * arity_]; }

  Relation& relation_;
  Span<const Id> tuples_;
  int arity_;
  RowSum sum_;
};

}  // namespace

Relation Relation::from_tuples(int arity, Span<const Id> tuples) {
  if (tuples.size() / arity > std::numeric_limits<int>::max()) {
    throw Error(Fault::Memory, "more than 2^31 tuples would have to be sorted");
  }
  Relation relation(arity);
  CountedVector<int> numbers(tuples.size() / arity);
  std::iota(numbers.begin(), numbers.end(), 0);
  if (!numbers.empty()) TupleLoader(relation, tuples).load({numbers.data(), length(numbers)}, 0);
  return relation;
}

Row& Relation::row_at(const Id* prefix) {
  if (arity_ < 2) return row_;
  Branch* branch = &root_;
  for (int column = 0; column < arity_ - 2; ++column) {
    const int number = branch->keys.insert(prefix[column]);
    if (number == length(branch->branches)) branch->branches.emplace_back();
    branch = &branch->branches[number];
  }
  const int number = branch->keys.insert(prefix[arity_ - 2]);
  if (number == length(branch->rows)) branch->rows.emplace_back();
  return branch->rows[number];
}

Row Relation::add_row(const Id* prefix, const Row& row) {
  if (row.empty()) return {};
  Row& own = row_at(prefix);
  Row fresh = difference(row, own);
  if (fresh.empty()) return fresh;
  row_count_ += static_cast<Index>(own.empty());
  own.add_disjoint(fresh);
  if (__builtin_add_overflow(size_, fresh.count(), &size_)) {
    throw Error(Fault::Memory, "a relation would have more than 2^63 answers");
  }
  return fresh;
}

void Relation::add(const Relation& other, Relation* added) {
  other.for_each_row([&](const Id* prefix, const Row& row) {
    poll_now_and_then();
    const Row fresh = add_row(prefix, row);
    if (added != nullptr) added->add_row(prefix, fresh);
  });
  for (const auto& [columns, arrangement] : arrangements_) {
    arrangement->add(added != nullptr ? rearrange(*added, columns) : rearrange(other, columns));
  }
}

bool Relation::includes(const Relation& other) const {
  bool included = other.size() <= size();
  other.for_each_row([&](const Id* prefix, const Row& row) {
    Place place = included ? root() : Place{};
    for (int column = 0; place.branch != nullptr; ++column) place = place.at(prefix[column]);
    included = place.exists() && difference(row, *place.row).empty();
  });
  return included;
}

const Relation& Relation::arranged(const Columns& columns) const {
  if (is_identity(columns)) return *this;
  if (!has_arrangement(columns)) {
    auto arrangement = std::make_unique<Relation>(rearrange(*this, columns));
    arrangements_[columns] = std::move(arrangement);
  }
  return *arrangements_[columns];
}

bool Relation::has_arrangement(const Columns& columns) const {
  return is_identity(columns) || arrangements_.count(columns) > 0;
}

Index Relation::distinct(int column) const {
  if (column == 0) return root().count();
  for (const auto& [columns, arrangement] : arrangements_) {
    if (columns[0] == column) return arrangement->distinct(0);
  }
  return -1;
}

bool is_identity(const Columns& columns) {
  for (int k = 0; k < length(columns); ++k) {
    if (columns[k] != k) return false;
  }
  return true;
}

}  // namespace tprism
