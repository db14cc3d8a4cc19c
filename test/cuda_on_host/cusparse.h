#pragma once

/// A stand-in for the cuSPARSE calls of the back end, with their documented checks.

#include <cuda_runtime.h>

enum cusparseStatus_t {
  CUSPARSE_STATUS_SUCCESS,
  CUSPARSE_STATUS_ALLOC_FAILED,
  CUSPARSE_STATUS_INVALID_VALUE,
  CUSPARSE_STATUS_NOT_SUPPORTED
};
enum cusparseOperation_t { CUSPARSE_OPERATION_NON_TRANSPOSE };
enum cusparseOrder_t { CUSPARSE_ORDER_COL, CUSPARSE_ORDER_ROW };
enum cusparseIndexType_t { CUSPARSE_INDEX_32I, CUSPARSE_INDEX_64I };
enum cusparseIndexBase_t { CUSPARSE_INDEX_BASE_ZERO };
enum cusparseSpMMAlg_t { CUSPARSE_SPMM_CSR_ALG3 };

using cusparseHandle_t = struct SparseHandle*;
using cusparseSpMatDescr_t = struct SparseMatrix*;
using cusparseDnMatDescr_t = struct DenseMatrix*;

const char* cusparseGetErrorString(cusparseStatus_t status);
cusparseStatus_t cusparseCreate(cusparseHandle_t* handle);
cusparseStatus_t cusparseSetStream(cusparseHandle_t handle, cudaStream_t stream);
cusparseStatus_t cusparseCreateCsr(cusparseSpMatDescr_t* made, std::int64_t rows,
                                   std::int64_t columns, std::int64_t entries, void* starts,
                                   void* indices, void* values, cusparseIndexType_t start_type,
                                   cusparseIndexType_t index_type, cusparseIndexBase_t base,
                                   cudaDataType type);
cusparseStatus_t cusparseDestroySpMat(const SparseMatrix* matrix);
cusparseStatus_t cusparseCreateDnMat(cusparseDnMatDescr_t* made, std::int64_t rows,
                                     std::int64_t columns, std::int64_t lead, void* values,
                                     cudaDataType type, cusparseOrder_t order);
cusparseStatus_t cusparseDestroyDnMat(const DenseMatrix* matrix);
cusparseStatus_t cusparseSpMM_bufferSize(cusparseHandle_t handle, cusparseOperation_t op_a,
                                         cusparseOperation_t op_b, const void* alpha,
                                         const SparseMatrix* a, const DenseMatrix* b,
                                         const void* beta, DenseMatrix* c, cudaDataType type,
                                         cusparseSpMMAlg_t algorithm, std::size_t* bytes);
cusparseStatus_t cusparseSpMM(cusparseHandle_t handle, cusparseOperation_t op_a,
                              cusparseOperation_t op_b, const void* alpha, const SparseMatrix* a,
                              const DenseMatrix* b, const void* beta, DenseMatrix* c,
                              cudaDataType type, cusparseSpMMAlg_t algorithm, void* work);
