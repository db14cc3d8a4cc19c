#pragma once

/// A stand-in for the cuBLAS calls of the back end: column-major, with their documented checks.

#include <cuda_runtime.h>

enum cublasStatus_t {
  CUBLAS_STATUS_SUCCESS,
  CUBLAS_STATUS_NOT_INITIALIZED,
  CUBLAS_STATUS_ALLOC_FAILED,
  CUBLAS_STATUS_INVALID_VALUE,
  CUBLAS_STATUS_NOT_SUPPORTED
};
enum cublasOperation_t { CUBLAS_OP_N, CUBLAS_OP_T };
enum cublasComputeType_t { CUBLAS_COMPUTE_32I };
enum cublasGemmAlgo_t { CUBLAS_GEMM_DEFAULT };

using cublasHandle_t = struct BlasHandle*;

const char* cublasGetStatusString(cublasStatus_t status);
cublasStatus_t cublasCreate(cublasHandle_t* handle);
cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream);

template <class T>
using GemmStridedBatched = cublasStatus_t(cublasHandle_t, cublasOperation_t, cublasOperation_t,
                                          std::int64_t m, std::int64_t n, std::int64_t k,
                                          const T* alpha, const T* a, std::int64_t lda,
                                          long long stride_a, const T* b, std::int64_t ldb,
                                          long long stride_b, const T* beta, T* c, std::int64_t ldc,
                                          long long stride_c, std::int64_t count);

namespace stand_in {
template <class T>
GemmStridedBatched<T> gemm_strided_batched;
}

constexpr auto cublasSgemmStridedBatched_64 = stand_in::gemm_strided_batched<float>;
constexpr auto cublasDgemmStridedBatched_64 = stand_in::gemm_strided_batched<double>;

cublasStatus_t cublasGemmEx_64(cublasHandle_t handle, cublasOperation_t op_a,
                               cublasOperation_t op_b, std::int64_t m, std::int64_t n,
                               std::int64_t k, const void* alpha, const void* a,
                               cudaDataType a_type, std::int64_t lda, const void* b,
                               cudaDataType b_type, std::int64_t ldb, const void* beta, void* c,
                               cudaDataType c_type, std::int64_t ldc, cublasComputeType_t compute,
                               cublasGemmAlgo_t algorithm);
