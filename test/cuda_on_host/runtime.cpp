#include <cuda_runtime.h>
#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <stdexcept>

#include "backend/devices.hpp"

struct Stream {};
struct Pool {};

namespace {

constexpr std::size_t kArena = std::size_t{16} << 30;
constexpr std::size_t kAlignment = 256;
constexpr unsigned char kPoison = 0xFF;

/// One mapping, so that a single call opens or shuts all of it.
struct Arena {
  char* const start = static_cast<char*>(
      mmap(nullptr, kArena, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  std::recursive_mutex mutex;
  /// Sizes, by offset.
  std::map<std::size_t, std::size_t> blocks;
  std::multimap<std::size_t, std::size_t> freed;
  std::size_t used = 0;
  /// The tests of `auto` make the device small, or spoil what comes down from it.
  const char* const given_bytes = std::getenv("STAND_IN_BYTES");
  const bool is_broken = std::getenv("STAND_IN_BROKEN") != nullptr;
  std::size_t free_bytes =
      given_bytes != nullptr ? std::strtoull(given_bytes, nullptr, 10) : kArena;
  tprism::Span<char> pinned;
  int openings = 0;
  /// A protection key, where the processor has them, opens the memory with no system call.
  int key = pkey_alloc(0, PKEY_DISABLE_ACCESS);

  Arena() {
    if (key >= 0) pkey_mprotect(start, kArena, PROT_READ | PROT_WRITE, key);
  }

  void set_open(bool is_open) const {
    if (key >= 0) {
      pkey_set(key, is_open ? 0 : PKEY_DISABLE_ACCESS);
    } else {
      mprotect(start, kArena, is_open ? PROT_READ | PROT_WRITE : PROT_NONE);
    }
  }
};

Arena& arena() {
  static auto* const only = new Arena;
  return *only;
}

/// With a gap, so that an overrun lands in no other block.
std::size_t footprint(std::size_t bytes) {
  std::size_t size = kAlignment;
  while (size < bytes) size *= 2;
  return size + kAlignment;
}

bool is_in_arena(const void* data) {
  const auto* byte = static_cast<const char*>(data);
  return byte >= arena().start && byte < arena().start + kArena;
}

cudaError_t runtime_verdict(bool is_valid) {
  return is_valid ? cudaSuccess : cudaErrorInvalidValue;
}

}  // namespace

namespace stand_in {

Opened::Opened() {
  arena().mutex.lock();
  if (arena().openings++ == 0) arena().set_open(true);
}

Opened::~Opened() {
  if (--arena().openings == 0) arena().set_open(false);
  arena().mutex.unlock();
}

bool is_device(const void* data, std::size_t bytes) {
  if (!is_in_arena(data)) return false;
  const std::lock_guard lock(arena().mutex);
  const auto offset = static_cast<std::size_t>(static_cast<const char*>(data) - arena().start);
  const auto after = arena().blocks.upper_bound(offset);
  if (after == arena().blocks.begin()) return false;
  const auto& [first, size] = *std::prev(after);
  return offset + bytes <= first + size;
}

void expect_device(const void* data) {
  if (data != nullptr && !is_device(data, 0)) throw std::logic_error("a kernel got host memory");
}

void set_free_bytes(std::size_t bytes) { arena().free_bytes = bytes; }

}  // namespace stand_in

cudaError_t cudaGetLastError() { return cudaSuccess; }

const char* cudaGetErrorString(cudaError_t status) {
  return status == cudaErrorMemoryAllocation ? "out of memory" : "invalid argument";
}

cudaError_t cudaGetDeviceCount(int* count) {
  *count = 1;
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  *value = attribute == cudaDevAttrComputeCapabilityMajor ? 8 : 0;
  return runtime_verdict(device == 0);
}

cudaError_t cudaRuntimeGetVersion(int* version) {
  *version = 13010;
  return cudaSuccess;
}

cudaError_t cudaMemGetInfo(std::size_t* free_bytes, std::size_t* all_bytes) {
  *free_bytes = *all_bytes = arena().free_bytes;
  return cudaSuccess;
}

cudaError_t cudaMallocHost(void** data, std::size_t bytes) {
  arena().pinned = {static_cast<char*>(*data = std::malloc(bytes)),
                    static_cast<tprism::Index>(bytes)};
  return *data != nullptr ? cudaSuccess : cudaErrorMemoryAllocation;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  static Stream only;
  *stream = &only;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return runtime_verdict(stream != nullptr);
}

cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps* properties) {
  static Pool only;
  *pool = &only;
  return runtime_verdict(properties->allocType == cudaMemAllocationTypePinned &&
                         properties->location.type == cudaMemLocationTypeDevice);
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr /*attribute*/,
                                    void* value) {
  return runtime_verdict(pool != nullptr && value != nullptr);
}

/// New memory holds NaNs, so that reading it before it is written shows in the results.
cudaError_t cudaMallocFromPoolAsync(void** data, std::size_t bytes, cudaMemPool_t pool,
                                    cudaStream_t stream) {
  if (pool == nullptr || stream == nullptr) return cudaErrorInvalidValue;
  const stand_in::Opened opened;
  Arena& own = arena();
  const std::size_t size = footprint(bytes);
  const auto reused = own.freed.find(size);
  if (bytes > own.free_bytes || (reused == own.freed.end() && own.used + size > kArena)) {
    return cudaErrorMemoryAllocation;
  }
  const std::size_t offset = reused != own.freed.end() ? reused->second : own.used;
  if (reused != own.freed.end()) {
    own.freed.erase(reused);
  } else {
    own.used += size;
  }
  own.blocks[offset] = bytes;
  own.free_bytes -= bytes;
  *data = std::memset(own.start + offset, kPoison, bytes + kAlignment);
  return cudaSuccess;
}

cudaError_t cudaFreeAsync(void* data, cudaStream_t /*stream*/) {
  const stand_in::Opened opened;
  Arena& own = arena();
  const auto found = own.blocks.find(static_cast<char*>(data) - own.start);
  if (found == own.blocks.end()) std::abort();
  const auto [offset, bytes] = *found;
  // A kernel has written past the end.
  if (static_cast<unsigned char>(own.start[offset + bytes]) != kPoison) std::abort();
  // Pages that stay mapped slow every later mprotect.
  constexpr std::size_t kPage = 4096;
  const std::size_t first = (offset + kPage - 1) / kPage * kPage;
  if (bytes > 16 * kPage)
    madvise(own.start + first, (bytes - kPage) / kPage * kPage, MADV_DONTNEED);
  own.freed.emplace(footprint(bytes), offset);
  own.free_bytes += bytes;
  own.blocks.erase(found);
  return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void* data, int byte, std::size_t bytes, cudaStream_t /*stream*/) {
  if (!stand_in::is_device(data, bytes)) return cudaErrorInvalidValue;
  const stand_in::Opened opened;
  std::memset(data, byte, bytes);
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t /*stream*/) {
  const auto is_on = [bytes](const void* data, bool device) {
    return device ? stand_in::is_device(data, bytes) : !is_in_arena(data);
  };
  if (!is_on(to, kind != cudaMemcpyDeviceToHost) || !is_on(from, kind != cudaMemcpyHostToDevice)) {
    return cudaErrorInvalidValue;
  }
  // Any other memory may be gone before the copy runs.
  const auto* const source = static_cast<const char*>(from);
  if (kind == cudaMemcpyHostToDevice &&
      (source < arena().pinned.begin() || source + bytes > arena().pinned.end())) {
    return cudaErrorInvalidValue;
  }
  const stand_in::Opened opened;
  std::memcpy(to, from, bytes);
  if (arena().is_broken && kind == cudaMemcpyDeviceToHost) std::memset(to, 0, bytes / 2);
  return cudaSuccess;
}

namespace tprism {

extern "C" OpenAccelerator tprism_open_cuda;

const Accelerator* open_accelerator(const EngineServices& services, std::string& why) {
  return tprism_open_cuda(services, why);
}

}  // namespace tprism
