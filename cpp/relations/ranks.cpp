#include "relations/ranks.hpp"

#include "support/prefetch.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

constexpr Id kFree = ~Id{0};

}  // namespace

Ranks::Ranks(int arity, Index expected) : arity_(std::max(arity, 1)) { make_room(expected + 1); }

Index Ranks::home_of(const Id* tuple) const {
  Word hash = 0;
  for (int column = 0; column < arity_; ++column) {
    hash = ((hash >> 32 ^ hash) + tuple[column]) * 0x9e3779b97f4a7c15;
  }
  return static_cast<Index>((hash >> 32) * capacity_ >> 32) * (arity_ + 1);
}

Index Ranks::place_of(const Id* tuple) const {
  const auto is_other = [&](Index place) {
    for (int column = 0; column < arity_; ++column) {
      if (slots_[place + column] != tuple[column]) return true;
    }
    return false;
  };
  Index place = home_of(tuple);
  while (slots_[place] != kFree && is_other(place)) {
    place += arity_ + 1;
    if (place == length(slots_)) place = 0;
  }
  return place;
}

void Ranks::put(const Id* tuple, Id stored) {
  Id* const slot = &slots_[place_of(tuple)];
  size_ += static_cast<Index>(*slot == kFree);
  *std::copy_n(tuple, arity_, slot) = stored;
}

void Ranks::make_room(Index count) {
  if (4 * count <= 3 * capacity_) return;
  CountedVector<Id> old((count * 7 / 4 + 4) * (arity_ + 1));
  old.swap(slots_);
  capacity_ = length(slots_) / (arity_ + 1);
  for (Index place = 0; place < length(slots_); place += arity_ + 1) slots_[place] = kFree;
  size_ = 0;
  for (Index place = 0; place < length(old); place += arity_ + 1) {
    if (old[place] != kFree) put(&old[place], old[place + arity_]);
  }
}

void Ranks::set(const Relation& tuples, Rank rank) {
  constexpr Index kFetchedAhead = 32;
  make_room(size_ + tuples.size());
  std::vector<Id> waiting;
  const auto settle = [&] {
    poll_now_and_then();
    for (Index k = 0; k < length(waiting); k += arity_) put(&waiting[k], rank + 1);
    waiting.clear();
  };
  tuples.for_each_tuple([&](const Id* tuple) {
    prefetch(&slots_[home_of(tuple)]);
    for (int column = 0; column < arity_; ++column) waiting.push_back(tuple[column]);
    if (length(waiting) == kFetchedAhead * arity_) settle();
  });
  settle();
}

}  // namespace tprism
