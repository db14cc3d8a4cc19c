#pragma once

/// A stand-in for as much of the CUDA runtime as the back end calls. "Device" memory cannot be read
/// or written outside a kernel or a copy, so a missed copy ends the test.

#include <cstddef>
#include <cstdint>

#define __host__
#define __device__

enum cudaError_t { cudaSuccess, cudaErrorInvalidValue, cudaErrorMemoryAllocation };
enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost, cudaMemcpyDeviceToDevice };
enum cudaDeviceAttr { cudaDevAttrComputeCapabilityMajor, cudaDevAttrComputeCapabilityMinor };
enum cudaMemAllocationType { cudaMemAllocationTypeInvalid, cudaMemAllocationTypePinned };
enum cudaMemLocationType { cudaMemLocationTypeInvalid, cudaMemLocationTypeDevice };
enum cudaMemPoolAttr { cudaMemPoolAttrReleaseThreshold };
enum cudaDataType { CUDA_R_64F, CUDA_R_8I, CUDA_R_32I };
constexpr unsigned cudaStreamNonBlocking = 1;

using cudaStream_t = struct Stream*;
using cudaMemPool_t = struct Pool*;

struct cudaMemPoolProps {
  cudaMemAllocationType allocType;
  struct {
    cudaMemLocationType type;
    int id;
  } location;
};

cudaError_t cudaGetLastError();
const char* cudaGetErrorString(cudaError_t status);
cudaError_t cudaGetDeviceCount(int* count);
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device);
cudaError_t cudaRuntimeGetVersion(int* version);
cudaError_t cudaMemGetInfo(std::size_t* free_bytes, std::size_t* all_bytes);
cudaError_t cudaMallocHost(void** data, std::size_t bytes);
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps* properties);
cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr attribute, void* value);
cudaError_t cudaMallocFromPoolAsync(void** data, std::size_t bytes, cudaMemPool_t pool,
                                    cudaStream_t stream);
cudaError_t cudaFreeAsync(void* data, cudaStream_t stream);
cudaError_t cudaMemsetAsync(void* data, int byte, std::size_t bytes, cudaStream_t stream);
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);

namespace stand_in {

/// Device memory is open for as long as one lives.
class Opened {
 public:
  Opened();
  Opened(const Opened&) = delete;
  Opened& operator=(const Opened&) = delete;
  ~Opened();
};

/// Whether the bytes lie within one allocation.
bool is_device(const void* data, std::size_t bytes);
/// Throws for a pointer that is neither null nor the device's.
void expect_device(const void* data);
/// How many more bytes the device has to give.
void set_free_bytes(std::size_t bytes);

/// Backwards, so that no kernel can lean on the order of its threads.
template <class Body>
void run_each(std::int64_t count, const Body& body) {
  const Opened opened;
  for (std::int64_t k = count - 1; k >= 0; --k) body(k);
}

}  // namespace stand_in
