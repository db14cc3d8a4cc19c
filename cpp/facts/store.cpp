#include "facts/store.hpp"

#include <atomic>
#include <cstdlib>

namespace tprism {
namespace {

constexpr Index kMostVersions = 4096;
constexpr Index kSmallChange = 64;

std::atomic<Index> store_clock{0};

Relation& unshared(RelationPtr& relation) {
  if (relation.use_count() > 1) relation = share(*relation);
  // Nobody else holds it, and no relation is created const.
  return const_cast<Relation&>(*relation);
}

/// Past this, working from the change costs more than starting again.
bool is_large(Index changed, Index size) { return changed > size / 2 + kSmallChange; }

}  // namespace

RelationPtr add_to(RelationPtr& relation, const RelationPtr& more) {
  if (more->empty()) return more;
  if (!relation->empty()) return share(unshared(relation).add(*more));
  // A copy shares the tree, but each keeps up only the arrangements that it is asked for.
  relation = share(*more);
  return more;
}

void merge_into(RelationPtr& relation, const RelationPtr& more) {
  if (more->empty()) return;
  if (relation->row_count() >= more->row_count()) return unshared(relation).merge(*more);
  Relation sum(*more);
  sum.merge(*relation);
  relation = share(std::move(sum));
}

RelationPtr remove_from(RelationPtr& relation, const RelationPtr& fewer) {
  if (fewer->empty() || relation->empty()) return fewer->empty() ? fewer : relation;
  return share(unshared(relation).remove(*fewer));
}

void Delta::append(const Delta& later) {
  const auto cancel = [](RelationPtr& opposite, RelationPtr& same, const RelationPtr& more) {
    const RelationPtr undone = remove_from(opposite, more);
    merge_into(same, undone->empty() ? more : share(difference(*more, *undone)));
  };
  cancel(added, removed, later.removed);
  cancel(removed, added, later.added);
}

Index Store::clock() { return store_clock.load(std::memory_order_acquire); }

void Store::advance() {
  ++version_;
  ++store_clock;
}

void Store::reset(RelationPtr contents) {
  current_ = std::move(contents);
  history_.clear();
  remembered_ = 0;
  advance();
}

Delta Store::apply(const Delta& asked) {
  Delta made(arity());
  made.removed = remove_from(current_, asked.removed);
  made.append({add_to(current_, asked.added), made.added});
  return made;
}

Delta Store::change(const Delta& asked) {
  try {
    Delta made = apply(asked);
    announce(made);
    return made;
  } catch (...) {
    clear();
    throw;
  }
}

void Store::announce(const Delta& made) {
  if (made.size() == 0) return;
  if (is_large(made.size(), current_->size())) return reset(current_);
  advance();
  // The arrangements of the change have served their purpose.
  history_.emplace_back(share(*made.added), share(*made.removed));
  remembered_ += made.size();
  while (length(history_) > kMostVersions || is_large(remembered_, current_->size())) {
    remembered_ -= history_.front().size();
    history_.pop_front();
  }
}

bool Store::announce_difference(const Relation& before) {
  if (is_large(std::abs(current_->size() - before.size()), current_->size())) {
    reset(current_);
    return !before.empty();
  }
  Delta made(arity());
  made.removed = share(difference(before, *current_));
  if (before.size() - made.removed->size() != current_->size()) {
    made.added = share(difference(*current_, before));
  }
  announce(made);
  return !made.removed->empty();
}

bool Store::replace(const RelationPtr& contents) {
  const RelationPtr before = std::exchange(current_, contents);
  const Index version = version_;
  try {
    const bool may_have_lost = announce_difference(*before);
    if (version == version_) current_ = before;
    return may_have_lost;
  } catch (...) {
    reset(contents);
    throw;
  }
}

std::optional<Delta> Store::changes_since(Index version) const {
  const Index missed = version_ - version;
  if (version < 0 || missed > length(history_)) return std::nullopt;
  Delta sum(arity());
  for (auto change = history_.end() - missed; change != history_.end(); ++change) {
    sum.append(*change);
  }
  return sum;
}

}  // namespace tprism
