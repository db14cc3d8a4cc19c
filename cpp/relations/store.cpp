#include "relations/store.hpp"

namespace tprism {

RelationPtr add_to(RelationPtr& relation, const RelationPtr& more) {
  if (more->empty()) return more;
  if (relation->empty()) return relation = more;
  if (relation.use_count() > 1) relation = std::make_shared<Relation>(*relation);
  auto added = std::make_shared<Relation>(relation->arity());
  // Nobody else holds it, and no relation is created const.
  const_cast<Relation&>(*relation).add(*more, added.get());
  return added;
}

void Store::reset(RelationPtr contents) {
  current_ = std::move(contents);
  additions_.clear();
  ++version_;
}

void Store::add(const RelationPtr& more) {
  try {
    announce(grow(more));
  } catch (...) {
    clear();
    throw;
  }
}

void Store::announce(const RelationPtr& added) {
  constexpr Index kRemembered = 32;
  if (added->empty()) return;
  if (added->size() == current_->size()) return reset(current_);
  additions_.push_back(added);
  if (length(additions_) > kRemembered) additions_.pop_front();
  ++version_;
}

bool Store::replace(const RelationPtr& contents) {
  const bool loses_nothing = contents->includes(*current_);
  loses_nothing ? add(contents) : reset(contents);
  return loses_nothing;
}

RelationPtr Store::added_since(Index version) const {
  const Index missed = version_ - version;
  if (missed > length(additions_)) return nullptr;
  RelationPtr sum = std::make_shared<Relation>(arity());
  for (auto addition = additions_.end() - missed; addition != additions_.end(); ++addition) {
    add_to(sum, *addition);
  }
  return sum;
}

}  // namespace tprism
