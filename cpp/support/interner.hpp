#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <unordered_map>
#include <vector>

#include "support/index.hpp"

namespace tprism {

using Key = std::vector<Index>;

struct KeyHash {
  std::size_t operator()(const Key& key) const {
    std::uint64_t hash = key.size();
    for (const Index part : key) {
      hash = (hash ^ static_cast<std::uint64_t>(part)) * 0x9e3779b97f4a7c15;
      hash ^= hash >> 29;
    }
    return hash;
  }
};

/// Numbers the distinct values of a kind. References to the values stay valid.
template <class Value>
class Interner {
 public:
  /// The number for a key. `make` is called for a new key only.
  template <class Make>
  int intern(const Key& key, Make make) {
    if (const auto found = numbers_.find(key); found != numbers_.end()) return found->second;
    values_.push_back(make());
    return numbers_[key] = static_cast<int>(values_.size()) - 1;
  }

  const Value& operator[](int number) const { return values_[number]; }

 private:
  std::unordered_map<Key, int, KeyHash> numbers_;
  std::deque<Value> values_;
};

}  // namespace tprism
