#pragma once

#include <map>
#include <memory>
#include <vector>

#include "relations/key_index.hpp"
#include "relations/row.hpp"

namespace tprism {

/// Column k of a rearranged relation is column `columns[k]` of the original.
using Columns = std::vector<int>;

/// A Boolean tensor: a tree of the leading columns' constants, whose leaves are rows of the last
/// column's. A matrix is one level of rows. A relation of no columns is true if its row holds 0.
class Relation {
 public:
  struct Branch {
    KeyIndex<Id> keys;
    /// One of these has an item for each key.
    CountedVector<Branch> branches;
    CountedVector<Row> rows;
  };

  /// What is left of a relation once some leading columns are fixed; neither, if nothing is.
  struct Place {
    const Branch* branch = nullptr;
    const Row* row = nullptr;

    bool exists() const { return branch != nullptr || row != nullptr; }
    Index count() const { return branch != nullptr ? branch->keys.size() : row->count(); }
    Place child(Index number) const {
      return branch->rows.empty() ? Place{&branch->branches[number]}
                                  : Place{nullptr, &branch->rows[number]};
    }
    Place at(Id key) const {
      const int number = branch->keys.find(key);
      return number < 0 ? Place{} : child(number);
    }
  };

  explicit Relation(int arity) : arity_(arity) {}
  /// Shares the rows. Cached arrangements are not copied.
  Relation(const Relation& other)
      : arity_(other.arity_),
        size_(other.size_),
        row_count_(other.row_count_),
        root_(other.root_),
        row_(other.row_) {}
  Relation(Relation&&) = default;
  Relation& operator=(Relation&&) = default;
  Relation& operator=(const Relation&) = delete;
  ~Relation() = default;

  /// `tuples` lie end to end, in any order and with any repeats. The arity is at least 1.
  static Relation from_tuples(int arity, Span<const Id> tuples);

  int arity() const { return arity_; }
  Index size() const { return size_; }
  Index row_count() const { return row_count_; }
  bool empty() const { return size_ == 0; }
  Place root() const { return arity_ < 2 ? Place{nullptr, &row_} : Place{&root_}; }

  /// Adds a row under the constants of all columns but the last. Returns the new entries.
  Row add_row(const Id* prefix, const Row& row);
  /// Adds all of `other`, and what was new to `added` if that is given.
  void add(const Relation& other, Relation* added = nullptr);
  bool includes(const Relation& other) const;

  /// The same with its columns in another order. It is kept, and add() keeps it up to date.
  const Relation& arranged(const Columns& columns) const;
  bool has_arrangement(const Columns& columns) const;
  /// The number of constants in a column, if some arrangement shows it; else -1.
  Index distinct(int column) const;

  /// Calls `use(prefix, row)`.
  template <class Use>
  void for_each_row(const Use& use) const {
    std::vector<Id> prefix(std::max(arity_, 1));
    if (!empty()) visit(root(), prefix.data(), 0, use);
  }

 private:
  template <class Use>
  static void visit(Place place, Id* prefix, int depth, const Use& use) {
    if (place.row != nullptr) return use(static_cast<const Id*>(prefix), *place.row);
    for (Index number = 0; number < place.count(); ++number) {
      prefix[depth] = place.branch->keys.keys()[number];
      visit(place.child(number), prefix, depth + 1, use);
    }
  }

  Row& row_at(const Id* prefix);

  int arity_;
  Index size_ = 0;
  Index row_count_ = 0;
  Branch root_;
  Row row_;
  mutable std::map<Columns, std::unique_ptr<Relation>> arrangements_;
};

using RelationPtr = std::shared_ptr<const Relation>;

bool is_identity(const Columns& columns);

/// `columns` may repeat a column, but must not leave one out.
Relation rearrange(const Relation& relation, const Columns& columns);

}  // namespace tprism
