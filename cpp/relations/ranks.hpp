#pragma once

#include <cstdint>
#include <limits>

#include "facts/relation.hpp"
#include "support/memory.hpp"

namespace tprism {

/// When each tuple of a recursive relation was derived. It has a derivation from tuples of lower
/// rank alone, so finding one after a removal proves that it does not hang on itself.
class Ranks {
 public:
  using Rank = std::uint32_t;
  static constexpr Rank kUnranked = std::numeric_limits<Rank>::max();

  Ranks(int arity, Index expected);

  /// With the tuples that have lost their rank.
  Index size() const { return size_; }
  Rank of(const Id* tuple) const { return slots_[place_of(tuple) + arity_] - 1; }
  void set(const Relation& tuples, Rank rank);

 private:
  Index home_of(const Id* tuple) const;
  Index place_of(const Id* tuple) const;
  void put(const Id* tuple, Id stored);
  void make_room(Index count);

  int arity_;
  Index size_ = 0;
  Index capacity_ = 0;
  /// An open hash table of tuples, each followed by its rank plus one. A free one starts kFree.
  CountedVector<Id> slots_;
};

}  // namespace tprism
