#pragma once

#include <algorithm>
#include <cstdint>

#include "support/memory.hpp"

namespace tprism {

/// Numbers integer keys in order of arrival. A few are searched in turn; keys that fill much of
/// their range get a direct table, and others a hash table.
template <class Key>
class KeyIndex {
 public:
  static constexpr int kAbsent = -1;

  Index size() const { return length(keys_); }
  const CountedVector<Key>& keys() const { return keys_; }

  int find(Key key) const {
    if (slots_.empty()) {
      const auto found = std::find(keys_.begin(), keys_.end(), key);
      return found == keys_.end() ? kAbsent : static_cast<int>(found - keys_.begin());
    }
    if (is_direct_) return key < slots_.size() ? slots_[key] : kAbsent;
    return slots_[probe(key)];
  }

  /// A new key takes the number size().
  int insert(Key key) {
    if (const int known = find(key); known != kAbsent) return known;
    const bool is_full = is_direct_ ? key >= slots_.size() : 2 * keys_.size() >= slots_.size();
    if (is_full && size() >= kSearched) rebuild(key);
    keys_.push_back(key);
    if (!slots_.empty()) place(static_cast<int>(size() - 1));
    return static_cast<int>(size() - 1);
  }

 private:
  static constexpr Index kSearched = 8;

  std::size_t probe(Key key) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = ((key * std::uint64_t{0x9e3779b97f4a7c15}) >> 32) & mask;
    while (slots_[at] != kAbsent && keys_[slots_[at]] != key) at = (at + 1) & mask;
    return at;
  }

  void place(int number) { slots_[is_direct_ ? keys_[number] : probe(keys_[number])] = number; }

  void rebuild(Key coming) {
    const std::uint64_t highest = std::max(coming, *std::max_element(keys_.begin(), keys_.end()));
    const bool is_direct = highest < 8 * keys_.size();
    std::size_t count = 1;
    while (count <= (is_direct ? highest : 3 * keys_.size())) count *= 2;
    slots_ = CountedVector<int>(count, kAbsent);
    is_direct_ = is_direct;
    for (int number = 0; number < size(); ++number) place(number);
  }

  CountedVector<Key> keys_;
  CountedVector<int> slots_;
  bool is_direct_ = false;
};

}  // namespace tprism
