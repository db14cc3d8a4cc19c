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

/// A counted array of numbers that are written before they are read, and so need no clearing.
template <class T>
class Uninitialized {
 public:
  explicit Uninitialized(Index count)
      : bytes_((count + 1) * Index{sizeof(T)}), data_(static_cast<T*>(allocate_counted(bytes_))) {}
  Uninitialized(const Uninitialized&) = delete;
  Uninitialized& operator=(const Uninitialized&) = delete;
  ~Uninitialized() { release_counted(data_, bytes_); }

  T* data() const { return data_; }
  T& operator[](Index position) const { return data_[position]; }

 private:
  Index bytes_;
  T* data_;
};

/// A product of sizes. One that no machine could hold is a Memory fault, not an overflow.
Index checked_product(Index left, Index right);

}  // namespace tprism
