#include "support/allocation.hpp"

#include <sys/mman.h>

#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <new>

namespace tprism {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = 2 << 20;

/// Lies just before the data. Nothing is mapped where the block came from the heap.
struct Block {
  void* start;
  std::size_t mapped;
};

std::size_t round_up(std::size_t size, std::size_t unit) { return (size + unit - 1) / unit * unit; }

void* place(const Block& block, std::size_t offset) {
  char* data = static_cast<char*>(block.start) + offset;
  new (data - sizeof(Block)) Block(block);
  return data;
}

/// Huge pages keep rows that are read at random from thrashing the TLB. Each array starts at
/// another distance into its page, so that those read side by side use different cache sets.
void* map_huge(std::size_t bytes) {
  static std::atomic<std::size_t> count{0};
  const std::size_t stagger = kCacheLine * (1 + 149 * (count++ % 8));
  const std::size_t mapped = round_up(bytes + stagger, kHugePage) + kHugePage;
  void* start = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(start, mapped, MADV_HUGEPAGE);
#endif
  const auto address = reinterpret_cast<std::uintptr_t>(start);
  return place({start, mapped}, round_up(address, kHugePage) - address + stagger);
}

}  // namespace

void* allocate_bytes(std::size_t bytes) {
  if (bytes >= kHugePage / 4) return map_huge(bytes);
  void* start = std::aligned_alloc(kCacheLine, round_up(bytes, kCacheLine) + kCacheLine);
  if (start == nullptr) throw std::bad_alloc();
  return place({start, 0}, kCacheLine);
}

void release_bytes(void* data) noexcept {
  const Block block = static_cast<const Block*>(data)[-1];
  if (block.mapped > 0) {
    munmap(block.start, block.mapped);
  } else {
    std::free(block.start);
  }
}

}  // namespace tprism
