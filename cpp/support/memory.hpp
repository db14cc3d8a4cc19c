#pragma once

#include "support/index.hpp"

namespace tprism {

struct MemoryUse {
  Index held;
  Index peak;
};

MemoryUse memory_use();

Index physical_memory();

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

/// A product of sizes. One that no machine could hold is a Memory fault, not an overflow.
Index checked_product(Index left, Index right);

}  // namespace tprism
