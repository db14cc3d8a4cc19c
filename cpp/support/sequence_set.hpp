#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "support/grouping.hpp"

namespace tprism {

/// Numbers distinct sequences of words. They are stored end to end and found by open addressing,
/// so that millions of short ones cost no allocation each, and a lookup about one cache miss.
class SequenceSet {
 public:
  using Word = std::uint64_t;

  Index size() const { return sequences_.size(); }
  Span<const Word> operator[](Index number) const { return sequences_[number]; }

  /// The sequence's number, and whether it is new.
  std::pair<int, bool> insert(Span<const Word> words) {
    if (2 * size() >= length(slots_)) grow();
    const std::uint32_t hash = hash_of(words);
    Slot& slot = slots_[probe(hash, words)];
    if (slot.number >= 0) return {slot.number, false};
    sequences_.add(words);
    slot = {hash, static_cast<int>(size() - 1)};
    return {slot.number, true};
  }

  /// -1 if it is absent.
  int find(Span<const Word> words) const {
    return slots_.empty() ? -1 : slots_[probe(hash_of(words), words)].number;
  }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    int number = -1;
  };

  static std::uint32_t hash_of(Span<const Word> words) {
    Word hash = 0;
    for (const Word word : words) {
      hash = (hash ^ word) * 0x9e3779b97f4a7c15;
      hash ^= hash >> 32;
    }
    return static_cast<std::uint32_t>(hash);
  }

  std::size_t probe(std::uint32_t hash, Span<const Word> words) const {
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t at = hash & mask;; at = (at + 1) & mask) {
      const Slot& slot = slots_[at];
      if (slot.number < 0) return at;
      if (slot.hash != hash) continue;
      const Span<const Word> known = sequences_[slot.number];
      if (std::equal(known.begin(), known.end(), words.begin(), words.end())) return at;
    }
  }

  void grow() {
    std::vector<Slot> larger(std::max<std::size_t>(16, 2 * slots_.size()));
    const std::size_t mask = larger.size() - 1;
    for (const Slot& slot : slots_) {
      if (slot.number < 0) continue;
      std::size_t at = slot.hash & mask;
      while (larger[at].number >= 0) at = (at + 1) & mask;
      larger[at] = slot;
    }
    slots_ = std::move(larger);
  }

  Lists<Word> sequences_;
  std::vector<Slot> slots_;
};

}  // namespace tprism
