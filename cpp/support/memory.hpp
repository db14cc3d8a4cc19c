#pragma once

#include <cstddef>
#include <vector>

#include "support/index.hpp"

namespace tprism {

struct MemoryUse {
  Index held;
  Index peak;
};

MemoryUse memory_use();

Index physical_memory();

/// Prefer a Reservation, which pairs them.
void take_bytes(Index bytes);
void give_bytes(Index bytes);

/// Counts bytes against the memory limit for as long as it lives.
class Reservation {
 public:
  Reservation() = default;
  /// Throws a Memory fault where the limit would be passed.
  explicit Reservation(Index bytes);
  Reservation(Reservation&& other) noexcept;
  Reservation& operator=(Reservation&& other) noexcept;
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;
  ~Reservation();

 private:
  Index bytes_ = 0;
};

/// Host memory that counts against the limit.
void* allocate_counted(Index bytes);
void release_counted(void* data, Index bytes) noexcept;

template <class T>
struct CountingAllocator {
  using value_type = T;

  CountingAllocator() = default;
  template <class Other>
  explicit CountingAllocator(const CountingAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_counted(bytes(count))); }
  void deallocate(T* data, std::size_t count) { release_counted(data, bytes(count)); }
  bool operator==(const CountingAllocator& /*other*/) const { return true; }
  bool operator!=(const CountingAllocator& /*other*/) const { return false; }

 private:
  static Index bytes(std::size_t count) { return static_cast<Index>(count * sizeof(T[1])); }
};

template <class T>
using CountedVector = std::vector<T, CountingAllocator<T>>;

/// A product of sizes. One that no machine could hold is a Memory fault, not an overflow.
Index checked_product(Index left, Index right);

}  // namespace tprism
