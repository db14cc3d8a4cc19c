#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "facts/relation.hpp"

namespace tprism {

/// These change a relation that others may share, and return the tuples that made a difference.
RelationPtr add_to(RelationPtr& relation, const RelationPtr& more);
RelationPtr remove_from(RelationPtr& relation, const RelationPtr& fewer);
/// As add_to(), where nobody asks what was new.
void merge_into(RelationPtr& relation, const RelationPtr& more);

/// The net effect of some changes.
struct Delta {
  RelationPtr added, removed;

  explicit Delta(int arity) : added(share(Relation(arity))), removed(added) {}
  Delta(RelationPtr more, RelationPtr fewer) : added(std::move(more)), removed(std::move(fewer)) {}

  Index size() const { return added->size() + removed->size(); }
  void append(const Delta& later);
};

/// A relation that changes, and remembers its latest changes for those that depend on it.
class Store {
 public:
  explicit Store(int arity) : current_(share(Relation(arity))) {}

  /// Grows with every change to any store.
  static Index clock();

  int arity() const { return current_->arity(); }
  /// A holder of the pointer keeps seeing these contents.
  const RelationPtr& current() const { return current_; }
  /// Grows with every change.
  Index version() const { return version_; }

  /// Whether anything is derived from it, and so could use its changes.
  bool has_readers() const { return has_readers_; }
  void expect_readers() { has_readers_ = true; }

  /// Those that depend on it start again.
  void reset(RelationPtr contents);
  void clear() { reset(share(Relation(arity()))); }
  /// Removes, and then adds. If it throws, the store is cleared.
  Delta change(const Delta& asked);
  /// As a change, unless that would be a large one. Returns whether any tuple may have gone.
  bool replace(const RelationPtr& contents);
  /// Nothing, if the changes are too many to remember.
  std::optional<Delta> changes_since(Index version) const;

  /// change() in two steps, so that many changes can count as one.
  Delta apply(const Delta& asked);
  RelationPtr grow(const RelationPtr& more) { return add_to(current_, more); }
  void overwrite(RelationPtr contents) { current_ = std::move(contents); }
  void announce(const Delta& made);
  /// Announces how the contents differ from `before`, unless that is most of them.
  bool announce_difference(const Relation& before);

 private:
  void advance();

  RelationPtr current_;
  Index version_ = 0;
  /// One for each of the latest versions.
  std::deque<Delta> history_;
  Index remembered_ = 0;
  bool has_readers_ = false;
};

using StorePtr = std::shared_ptr<Store>;

}  // namespace tprism
