#include "session.hpp"

#include <algorithm>
#include <cstring>

#include "support/error.hpp"

namespace tprism::cuda {
namespace {

Session* opened = nullptr;

[[noreturn]] void fail(bool lacks_memory, const char* call, const char* reason) {
  if (lacks_memory)
    throw Error(Fault::DeviceMemory, std::string("the GPU has none left for ") + call);
  throw Error(Fault::Device, std::string(call) + " failed: " + reason);
}

}  // namespace

void check(cudaError_t status, const char* call) {
  if (status == cudaSuccess) return;
  // Reading the error clears it, so that the next kernel launch is not blamed for it.
  static_cast<void>(cudaGetLastError());
  fail(status == cudaErrorMemoryAllocation, call, cudaGetErrorString(status));
}

void check(cublasStatus_t status, const char* call) {
  if (status == CUBLAS_STATUS_SUCCESS) return;
  fail(status == CUBLAS_STATUS_ALLOC_FAILED, call, cublasGetStatusString(status));
}

void check(cusparseStatus_t status, const char* call) {
  if (status == CUSPARSE_STATUS_SUCCESS) return;
  fail(status == CUSPARSE_STATUS_ALLOC_FAILED, call, cusparseGetErrorString(status));
}

Session::Session(const EngineServices& services) : engine_(services) {
  int count = 0;
  TPRISM_CHECKED(cudaGetDeviceCount, &count);
  if (count == 0) throw Error(Fault::Device, "the driver sees no GPU");
  int major = 0;
  int minor = 0;
  TPRISM_CHECKED(cudaDeviceGetAttribute, &major, cudaDevAttrComputeCapabilityMajor, 0);
  TPRISM_CHECKED(cudaDeviceGetAttribute, &minor, cudaDevAttrComputeCapabilityMinor, 0);
  if (major * 10 + minor < 75) throw Error(Fault::Device, "the GPU is older than sm_75");
  TPRISM_CHECKED(cudaRuntimeGetVersion, &version_);
  std::size_t free_bytes = 0;
  std::size_t all_bytes = 0;
  TPRISM_CHECKED(cudaMemGetInfo, &free_bytes, &all_bytes);
  capacity_ = static_cast<Index>(free_bytes);
  TPRISM_CHECKED(cudaMallocHost, reinterpret_cast<void**>(&staging_), kStagingBytes);
  cudaMemPoolProps properties{};
  properties.allocType = cudaMemAllocationTypePinned;
  properties.location = {cudaMemLocationTypeDevice, 0};
  TPRISM_CHECKED(cudaMemPoolCreate, &pool_, &properties);
  TPRISM_CHECKED(cudaStreamCreateWithFlags, &stream_, cudaStreamNonBlocking);
  TPRISM_CHECKED(cublasCreate, &blas_);
  TPRISM_CHECKED(cublasSetStream, blas_, stream_);
  TPRISM_CHECKED(cusparseCreate, &sparse_);
  TPRISM_CHECKED(cusparseSetStream, sparse_, stream_);
}

void Session::open(const EngineServices& services) { opened = new Session(services); }

Session& Session::get() { return *opened; }

std::unique_lock<std::recursive_mutex> Session::lock() { return std::unique_lock(mutex_); }

void* Session::allocate(Index bytes) {
  const auto held = lock();
  // The pool keeps freed memory for the next step, but leaves some to other programs.
  if (const Index limit = std::min(engine_.memory_limit(), capacity_ / 4 * 3);
      limit != kept_bytes_) {
    auto threshold = static_cast<std::uint64_t>(limit);
    TPRISM_CHECKED(cudaMemPoolSetAttribute, pool_, cudaMemPoolAttrReleaseThreshold, &threshold);
    kept_bytes_ = limit;
  }
  void* data = nullptr;
  TPRISM_CHECKED(cudaMallocFromPoolAsync, &data, bytes, pool_, stream_);
  return data;
}

void Session::release(void* data) noexcept {
  const auto held = lock();
  // It fails once the runtime has shut down, or the device has: the next call reports that.
  if (cudaFreeAsync(data, stream_) != cudaSuccess) static_cast<void>(cudaGetLastError());
}

void Session::zero(void* data, Index bytes) {
  const auto held = lock();
  if (bytes > 0) TPRISM_CHECKED(cudaMemsetAsync, data, 0, bytes, stream_);
}

void Session::copy(const void* from, void* to, Index bytes) {
  const auto held = lock();
  if (bytes > 0)
    TPRISM_CHECKED(cudaMemcpyAsync, to, from, bytes, cudaMemcpyDeviceToDevice, stream_);
}

void Session::wait() {
  TPRISM_CHECKED(cudaStreamSynchronize, stream_);
  ++transfers_.waits;
  staged_ = 0;
}

void Session::upload(const void* from, void* to, Index bytes) {
  const auto held = lock();
  for (Index done = 0; done < bytes;) {
    if (staged_ == kStagingBytes) wait();
    const Index piece = std::min(bytes - done, kStagingBytes - staged_);
    std::memcpy(staging_ + staged_, static_cast<const char*>(from) + done, piece);
    TPRISM_CHECKED(cudaMemcpyAsync, static_cast<char*>(to) + done, staging_ + staged_, piece,
                   cudaMemcpyHostToDevice, stream_);
    staged_ += piece;
    done += piece;
  }
  transfers_.bytes_up += bytes;
}

void Session::download(const void* from, void* to, Index bytes) {
  const auto held = lock();
  if (bytes > 0) TPRISM_CHECKED(cudaMemcpyAsync, to, from, bytes, cudaMemcpyDeviceToHost, stream_);
  wait();
  transfers_.bytes_down += bytes;
}

}  // namespace tprism::cuda
