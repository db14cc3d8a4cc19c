#pragma once

#include <map>
#include <memory>
#include <vector>

#include "facts/branch.hpp"
#include "support/memory.hpp"

namespace tprism {

/// Column k of a rearranged relation is column `columns[k]` of the original.
using Columns = std::vector<int>;

/// A Boolean tensor: a tree of the leading columns' constants, whose leaves are rows of the last
/// column's. A matrix is one level of rows. A relation of no columns is true if its row holds 0.
/// One that throws while it is being changed can only be destroyed.
class Relation {
 public:
  /// What is left of a relation once some leading columns are fixed; neither, if nothing is.
  struct Place {
    const Branch* branch = nullptr;
    const Row* row = nullptr;

    bool exists() const { return branch != nullptr || row != nullptr; }
    Index count() const { return branch != nullptr ? branch->size() : row->count(); }
    Place child(Index number) const {
      return branch->holds_rows() ? Place{nullptr, &branch->child<Row>(number)}
                                  : Place{&branch->child<Branch>(number)};
    }
    Place at(Id key) const {
      const int number = branch->find(key);
      return number < 0 ? Place{} : child(number);
    }

    /// Calls `use(prefix, row)`, with the keys on the way written from `prefix[depth]` on.
    template <class Use>
    void for_each_row(Id* prefix, int depth, const Use& use) const {
      if (row != nullptr) return use(static_cast<const Id*>(prefix), *row);
      for (Index number = 0; number < branch->size(); ++number) {
        prefix[depth] = branch->keys()[number];
        if (branch->holds_rows()) {
          use(static_cast<const Id*>(prefix), branch->child<Row>(number));
        } else {
          child(number).for_each_row(prefix, depth + 1, use);
        }
      }
    }
  };

  struct Tally {
    Index tuples = 0;
    Index rows = 0;
  };

  explicit Relation(int arity) : arity_(arity) {}
  /// Of two columns or more.
  Relation(int arity, Branch root);
  /// Shares the tree. Cached arrangements are not copied.
  Relation(const Relation& other)
      : arity_(other.arity_), tally_(other.tally_), root_(other.root_), row_(other.row_) {}
  Relation(Relation&&) = default;
  Relation& operator=(Relation&&) = default;
  Relation& operator=(const Relation&) = delete;
  ~Relation() = default;

  /// `tuples` lie end to end, in any order and with any repeats. The arity is at least 1.
  static Relation from_tuples(int arity, Span<const Id> tuples);
  /// The same for `count` tuples of any arity.
  static Relation from_tuples(int arity, const Id* tuples, Index count);

  int arity() const { return arity_; }
  Index size() const { return tally_.tuples; }
  Index row_count() const { return tally_.rows; }
  bool empty() const { return size() == 0; }
  Place root() const { return arity_ < 2 ? Place{nullptr, &row_} : Place{&root_}; }
  /// Under so many constants, which are fewer than the columns.
  Place place_of(const Id* prefix, int count) const;
  bool contains(const Id* tuple) const;

  /// Adds a row under the constants of all columns but the last. It is for building a relation,
  /// and does not keep up arrangements.
  void add_row(const Id* prefix, const Row& row);
  /// Adds all of `more`, and drops the arrangements.
  void merge(const Relation& more);
  /// These return the tuples that made a difference.
  Relation add(const Relation& more);
  Relation remove(const Relation& fewer);

  /// The same with its columns in another order. It is kept, and changes keep it up to date.
  const Relation& arranged(const Columns& columns) const;
  bool has_arrangement(const Columns& columns) const;
  /// An arrangement that it has with this column first, if any.
  const Relation* led_by(int column) const;
  /// The number of constants in a column, if some arrangement shows it; else -1.
  Index distinct(int column) const;
  /// With its arrangements. Rows that are shared count once.
  Index bytes() const;

  /// Calls `use(prefix, row)`.
  template <class Use>
  void for_each_row(const Use& use) const {
    std::vector<Id> prefix(std::max(arity_, 1));
    if (!empty()) root().for_each_row(prefix.data(), 0, use);
  }

  /// Calls `use(tuple)`.
  template <class Use>
  void for_each_tuple(const Use& use) const {
    std::vector<Id> tuple(std::max(arity_, 1));
    if (empty()) return;
    root().for_each_row(tuple.data(), 0, [&](const Id* /*prefix*/, const Row& row) {
      row.for_each([&](Id id) {
        tuple.back() = id;
        use(static_cast<const Id*>(tuple.data()));
      });
    });
  }

 private:
  Relation add_to_tree(const Relation& more);
  void add_disjoint_to_tree(const Relation& more);
  void remove_from_tree(const Relation& included);
  void count_in(Tally more);
  template <class Change>
  void change_arrangements(const Relation& tuples, const Change& change);

  int arity_;
  Tally tally_;
  Branch root_;
  Row row_;
  mutable std::map<Columns, std::unique_ptr<Relation>> arrangements_;
};

using RelationPtr = std::shared_ptr<const Relation>;

inline RelationPtr share(Relation relation) {
  return std::make_shared<Relation>(std::move(relation));
}

bool is_identity(const Columns& columns);

/// `columns` may repeat a column, but must not leave one out.
Relation rearrange(const Relation& relation, const Columns& columns);

/// If neither holds, it has to move each tuple by itself.
bool keeps_rows(const Relation& relation, const Columns& columns);
bool transposes_by_blocks(const Relation& relation, const Columns& columns);

/// These take time in proportion to the left.
Relation intersection(const Relation& left, const Relation& right);
Relation difference(const Relation& left, const Relation& right);

}  // namespace tprism
