#pragma once

#include <cstdint>

namespace tprism {

/// Every size, count and offset.
using Index = std::int64_t;

template <class Container>
Index length(const Container& items) {
  return static_cast<Index>(items.size());
}

/// A view of consecutive items, since C++17 has no std::span.
template <class T>
struct Span {
  T* first = nullptr;
  Index count = 0;

  T* begin() const { return first; }
  T* end() const { return first + count; }
  Index size() const { return count; }
  bool empty() const { return count == 0; }
  T& operator[](Index position) const { return first[position]; }
};

inline int bit_width(std::uint64_t value) { return value == 0 ? 0 : 64 - __builtin_clzll(value); }

}  // namespace tprism
