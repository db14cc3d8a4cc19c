#include <cublas_v2.h>

#include <algorithm>
#include <unordered_set>

struct BlasHandle {
  cudaStream_t stream = nullptr;
};

namespace {

using Size = std::int64_t;

/// op(X) has `rows` and `columns`. X is stored by columns, `lead` apart.
template <class T>
struct Operand {
  T* data;
  cublasOperation_t op;
  Size rows, columns, lead;

  Size place(Size row, Size column) const {
    return op == CUBLAS_OP_N ? row + column * lead : column + row * lead;
  }
  bool is_valid() const {
    return rows >= 0 && columns >= 0 &&
           lead >= std::max<Size>(1, op == CUBLAS_OP_N ? rows : columns) &&
           stand_in::is_device(data, (place(rows - 1, columns - 1) + 1) * sizeof(T));
  }
};

template <class In, class Out>
cublasStatus_t gemm(cublasHandle_t handle, const Out* alpha, Operand<const In> a,
                    Operand<const In> b, const Out* beta, Operand<Out> c) {
  if (handle == nullptr || handle->stream == nullptr) return CUBLAS_STATUS_NOT_INITIALIZED;
  if (!a.is_valid() || !b.is_valid() || !c.is_valid() || stand_in::is_device(alpha, 1) ||
      stand_in::is_device(beta, 1)) {
    return CUBLAS_STATUS_INVALID_VALUE;
  }
  const stand_in::Opened opened;
  for (Size column = 0; column < c.columns; ++column) {
    for (Size row = 0; row < c.rows; ++row) {
      Out sum = 0;
      for (Size k = 0; k < a.columns; ++k)
        sum += a.data[a.place(row, k)] * b.data[b.place(k, column)];
      Out& entry = c.data[c.place(row, column)];
      entry = *alpha * sum + (*beta == 0 ? Out{0} : *beta * entry);
    }
  }
  return CUBLAS_STATUS_SUCCESS;
}

/// cuBLAS leaves the result undefined if the products of a batch write to the same entry.
bool results_overlap(Size m, Size n, Size lead, Size stride, Size count) {
  std::unordered_set<Size> written;
  for (Size k = 0; count > 1 && stride < (n - 1) * lead + m && k < m * n * count; ++k) {
    if (!written.insert(k % m + k / m % n * lead + k / m / n * stride).second) return true;
  }
  return false;
}

}  // namespace

const char* cublasGetStatusString(cublasStatus_t status) {
  return status == CUBLAS_STATUS_NOT_SUPPORTED ? "not supported" : "invalid value";
}

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  static BlasHandle only;
  *handle = &only;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

template <class T>
cublasStatus_t stand_in::gemm_strided_batched(cublasHandle_t handle, cublasOperation_t op_a,
                                              cublasOperation_t op_b, Size m, Size n, Size k,
                                              const T* alpha, const T* a, Size lda,
                                              long long stride_a, const T* b, Size ldb,
                                              long long stride_b, const T* beta, T* c, Size ldc,
                                              long long stride_c, Size count) {
  if (count < 0 || results_overlap(m, n, ldc, stride_c, count)) return CUBLAS_STATUS_INVALID_VALUE;
  for (Size member = 0; member < count; ++member) {
    const cublasStatus_t status =
        gemm<T, T>(handle, alpha, {a + member * stride_a, op_a, m, k, lda},
                   {b + member * stride_b, op_b, k, n, ldb}, beta,
                   {c + member * stride_c, CUBLAS_OP_N, m, n, ldc});
    if (status != CUBLAS_STATUS_SUCCESS) return status;
  }
  return CUBLAS_STATUS_SUCCESS;
}

template GemmStridedBatched<float> stand_in::gemm_strided_batched<float>;
template GemmStridedBatched<double> stand_in::gemm_strided_batched<double>;

/// Integer products want A transposed, B not, and leading sizes and addresses in fours.
cublasStatus_t cublasGemmEx_64(cublasHandle_t handle, cublasOperation_t op_a,
                               cublasOperation_t op_b, Size m, Size n, Size k, const void* alpha,
                               const void* a, cudaDataType a_type, Size lda, const void* b,
                               cudaDataType b_type, Size ldb, const void* beta, void* c,
                               cudaDataType c_type, Size ldc, cublasComputeType_t /*compute*/,
                               cublasGemmAlgo_t /*algorithm*/) {
  const auto addresses = reinterpret_cast<std::uintptr_t>(a) | reinterpret_cast<std::uintptr_t>(b);
  if (a_type != CUDA_R_8I || b_type != CUDA_R_8I || c_type != CUDA_R_32I || op_a != CUBLAS_OP_T ||
      op_b != CUBLAS_OP_N || (lda | ldb | m | k) % 4 != 0 || addresses % 4 != 0) {
    return CUBLAS_STATUS_NOT_SUPPORTED;
  }
  return gemm<std::int8_t, std::int32_t>(handle, static_cast<const std::int32_t*>(alpha),
                                         {static_cast<const std::int8_t*>(a), op_a, m, k, lda},
                                         {static_cast<const std::int8_t*>(b), op_b, k, n, ldb},
                                         static_cast<const std::int32_t*>(beta),
                                         {static_cast<std::int32_t*>(c), CUBLAS_OP_N, m, n, ldc});
}
