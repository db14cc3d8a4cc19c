#pragma once

#include <deque>
#include <memory>

#include "relations/relation.hpp"

namespace tprism {

/// Adds to a relation that others may share, and returns what was new.
RelationPtr add_to(RelationPtr& relation, const RelationPtr& more);

/// A relation that changes, and remembers its latest additions for those that depend on it.
class Store {
 public:
  explicit Store(int arity) : current_(std::make_shared<Relation>(arity)) {}

  int arity() const { return current_->arity(); }
  /// A holder of the pointer keeps seeing these contents.
  const RelationPtr& current() const { return current_; }
  /// Grows with every change.
  Index version() const { return version_; }

  void reset(RelationPtr contents);
  void clear() { reset(std::make_shared<Relation>(arity())); }
  /// If it throws, the store is cleared.
  void add(const RelationPtr& more);
  /// add() in two steps, so that many additions can count as one. grow() returns what was new.
  RelationPtr grow(const RelationPtr& more) { return add_to(current_, more); }
  void announce(const RelationPtr& added);
  /// As an addition if nothing is lost by it. Returns whether it was one.
  bool replace(const RelationPtr& contents);
  /// Null if the changes since were not all additions, or are too many to remember.
  RelationPtr added_since(Index version) const;

 private:
  RelationPtr current_;
  Index version_ = 0;
  /// One for each of the latest versions.
  std::deque<RelationPtr> additions_;
};

using StorePtr = std::shared_ptr<Store>;

}  // namespace tprism
