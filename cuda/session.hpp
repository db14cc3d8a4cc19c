#pragma once

#include <cublas_v2.h>
#include <cuda_runtime.h>
#include <cusparse.h>

#include <memory>
#include <mutex>
#include <vector>

#include "backend/accelerator.hpp"

namespace tprism::cuda {

/// Each throws a Memory or a Device fault that names the call.
void check(cudaError_t status, const char* call);
void check(cublasStatus_t status, const char* call);
void check(cusparseStatus_t status, const char* call);

#define TPRISM_CHECKED(function, ...) ::tprism::cuda::check(function(__VA_ARGS__), #function)

/// The one stream, with its memory pool and library handles.
class Session {
 public:
  /// Throws where there is no usable GPU. It is never destroyed, so halting calls nothing.
  static void open(const EngineServices& services);
  static Session& get();

  /// Held for each piece of work, since the handles serve all threads.
  std::unique_lock<std::recursive_mutex> lock();

  cudaStream_t stream() const { return stream_; }
  cublasHandle_t blas() const { return blas_; }
  cusparseHandle_t sparse() const { return sparse_; }
  const EngineServices& engine() const { return engine_; }
  Transfers transfers() const { return transfers_; }
  Index capacity() const { return capacity_; }
  /// Before CUDA 13.1, cuSPARSE has no product whose sums come out the same in every run.
  bool has_repeatable_products() const { return version_ >= 13010; }
  /// The caller holds the lock.
  void count_launch() { ++transfers_.launches; }

  void* allocate(Index bytes);
  void release(void* data) noexcept;
  void zero(void* data, Index bytes);
  void copy(const void* from, void* to, Index bytes);
  void upload(const void* from, void* to, Index bytes);
  /// Waits for the stream.
  void download(const void* from, void* to, Index bytes);

 private:
  static constexpr Index kStagingBytes = 64 << 20;

  explicit Session(const EngineServices& services);
  void wait();

  EngineServices engine_;
  std::recursive_mutex mutex_;
  cudaStream_t stream_ = nullptr;
  cudaMemPool_t pool_ = nullptr;
  cublasHandle_t blas_ = nullptr;
  cusparseHandle_t sparse_ = nullptr;
  int version_ = 0;
  Index capacity_ = 0;
  Index kept_bytes_ = -1;
  /// Pinned memory, which keeps what is uploaded until the stream has been waited for.
  char* staging_ = nullptr;
  Index staged_ = 0;
  Transfers transfers_;
};

/// Device memory for a while. It counts against the memory limit.
template <class T>
class Scratch {
 public:
  explicit Scratch(Index count) : count_(count) {
    if (count == 0) return;
    Session& session = Session::get();
    session.engine().take_bytes(bytes());
    try {
      data_ = static_cast<T*>(session.allocate(bytes()));
    } catch (...) {
      session.engine().give_bytes(bytes());
      throw;
    }
  }
  Scratch(const T* host, Index count) : Scratch(count) { upload(host); }
  explicit Scratch(const std::vector<T>& host) : Scratch(host.data(), length(host)) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    if (data_ == nullptr) return;
    Session::get().release(data_);
    Session::get().engine().give_bytes(bytes());
  }

  /// Null if it is empty.
  T* data() const { return data_; }
  Index size() const { return count_; }
  void zero() { Session::get().zero(data_, bytes()); }
  void upload(const T* host) { Session::get().upload(host, data_, bytes()); }
  void download(T* host) const { Session::get().download(data_, host, bytes()); }

  std::vector<T> download() const {
    std::vector<T> host(count_);
    download(host.data());
    return host;
  }

 private:
  Index bytes() const { return count_ * static_cast<Index>(sizeof(T)); }

  Index count_;
  T* data_ = nullptr;
};

}  // namespace tprism::cuda
