#include "support/memory.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <new>
#include <string>
#include <utility>

#include "support/allocation.hpp"
#include "support/error.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

std::atomic<Index> held{0};
std::atomic<Index> peak{0};

/// Bytes that a thread has counted and not yet used. Threads that counted each small block at once
/// would wait for each other.
struct Credit {
  static constexpr Index kStep = 1 << 13;
  Index bytes = 0;

  Credit() = default;
  Credit(const Credit&) = delete;
  Credit& operator=(const Credit&) = delete;
  ~Credit() { held -= std::exchange(bytes, 0); }
};

thread_local Credit credit;

/// From this size on, huge pages save more than they waste.
constexpr Index kLargeBlock = 1 << 22;

void* allocate_large(Index bytes) {
  try {
    return allocate_bytes(bytes);
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

}  // namespace

void take_bytes(Index bytes) {
  const Settings& own = settings();
  if (held + bytes > own.memory_limit && bytes <= own.memory_limit &&
      own.collect_garbage != nullptr)
    own.collect_garbage();
  const Index total = held += bytes;
  if (total > settings().memory_limit) {
    held -= bytes;
    throw Error(Fault::Memory, std::to_string(bytes) + " more bytes are needed, with " +
                                   std::to_string(total - bytes) +
                                   " held and tprism_memory_limit at " +
                                   std::to_string(settings().memory_limit));
  }
  Index highest = peak;
  while (highest < total && !peak.compare_exchange_weak(highest, total)) {
  }
}

void give_bytes(Index bytes) { held -= bytes; }

MemoryUse memory_use() {
  held -= std::exchange(credit.bytes, 0);
  return {held, peak};
}

Index physical_memory() { return Index{sysconf(_SC_PHYS_PAGES)} * sysconf(_SC_PAGESIZE); }

void* allocate_counted(Index bytes) {
  Index& own = credit.bytes;
  if (own < bytes) {
    const Index more = std::max(bytes, Credit::kStep);
    take_bytes(more);
    own += more;
  }
  void* data = bytes < kLargeBlock ? std::malloc(bytes) : allocate_large(bytes);
  if (data == nullptr) held -= bytes;
  own -= bytes;
  if (data != nullptr) return data;
  throw std::bad_alloc();
}

void release_counted(void* data, Index bytes) noexcept {
  bytes < kLargeBlock ? std::free(data) : release_bytes(data);
  Index& own = credit.bytes;
  own += bytes;
  if (own > 2 * Credit::kStep) held -= std::exchange(own, Credit::kStep) - Credit::kStep;
}

Reservation::Reservation(Index bytes) : bytes_(bytes) { take_bytes(bytes); }

Reservation::Reservation(Reservation&& other) noexcept : bytes_(std::exchange(other.bytes_, 0)) {}

Reservation& Reservation::operator=(Reservation&& other) noexcept {
  std::swap(bytes_, other.bytes_);
  return *this;
}

Reservation::~Reservation() { held -= bytes_; }

Index checked_product(Index left, Index right) {
  constexpr Index kLargest = Index{1} << 48;
  Index product = 0;
  if (__builtin_mul_overflow(left, right, &product) || product > kLargest) {
    throw Error(Fault::Memory, "a tensor would hold " + std::to_string(left) + " times " +
                                   std::to_string(right) + " entries");
  }
  return product;
}

}  // namespace tprism
