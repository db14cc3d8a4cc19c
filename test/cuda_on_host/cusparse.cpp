#include <cusparse.h>

#include <set>

using Size = std::int64_t;

struct SparseHandle {
  cudaStream_t stream = nullptr;
};

struct SparseMatrix {
  Size rows, columns, entries;
  const int* starts;
  const int* indices;
  const double* values;
};

struct DenseMatrix {
  Size rows, columns, lead;
  double* values;
  cusparseOrder_t order;

  double& at(Size row, Size column) const {
    return values[order == CUSPARSE_ORDER_ROW ? row * lead + column : column * lead + row];
  }
};

namespace {

constexpr std::size_t kWorkBytes = 128;

cusparseStatus_t verdict(bool is_valid) {
  return is_valid ? CUSPARSE_STATUS_SUCCESS : CUSPARSE_STATUS_INVALID_VALUE;
}

bool fits(cusparseHandle_t handle, const SparseMatrix& a, const DenseMatrix& b,
          const DenseMatrix& c) {
  return handle->stream != nullptr && a.columns == b.rows && a.rows == c.rows &&
         b.columns == c.columns;
}

bool is_well_formed(const SparseMatrix& matrix) {
  bool is_sound = matrix.starts[0] == 0 && matrix.starts[matrix.rows] == matrix.entries;
  for (Size row = 0; is_sound && row < matrix.rows; ++row) {
    const std::set<int> seen(matrix.indices + matrix.starts[row],
                             matrix.indices + matrix.starts[row + 1]);
    is_sound = static_cast<int>(seen.size()) == matrix.starts[row + 1] - matrix.starts[row] &&
               (seen.empty() || (*seen.begin() >= 0 && *seen.rbegin() < matrix.columns));
  }
  return is_sound;
}

}  // namespace

const char* cusparseGetErrorString(cusparseStatus_t status) {
  return status == CUSPARSE_STATUS_NOT_SUPPORTED ? "not supported" : "invalid value";
}

cusparseStatus_t cusparseCreate(cusparseHandle_t* handle) {
  static SparseHandle only;
  *handle = &only;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSetStream(cusparseHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseCreateCsr(cusparseSpMatDescr_t* made, Size rows, Size columns,
                                   Size entries, void* starts, void* indices, void* values,
                                   cusparseIndexType_t start_type, cusparseIndexType_t index_type,
                                   cusparseIndexBase_t /*base*/, cudaDataType type) {
  if (start_type != CUSPARSE_INDEX_32I || index_type != start_type || type != CUDA_R_64F) {
    return CUSPARSE_STATUS_NOT_SUPPORTED;
  }
  if (rows < 0 || columns < 0 || entries > rows * columns ||
      !stand_in::is_device(starts, (rows + 1) * sizeof(int)) ||
      !stand_in::is_device(indices, entries * sizeof(int)) ||
      !stand_in::is_device(values, entries * sizeof(double))) {
    return CUSPARSE_STATUS_INVALID_VALUE;
  }
  *made = new SparseMatrix{rows,
                           columns,
                           entries,
                           static_cast<int*>(starts),
                           static_cast<int*>(indices),
                           static_cast<double*>(values)};
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseDestroySpMat(const SparseMatrix* matrix) {
  delete matrix;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseCreateDnMat(cusparseDnMatDescr_t* made, Size rows, Size columns, Size lead,
                                     void* values, cudaDataType type, cusparseOrder_t order) {
  const bool by_rows = order == CUSPARSE_ORDER_ROW;
  if (type != CUDA_R_64F || lead < (by_rows ? columns : rows) ||
      !stand_in::is_device(values, (by_rows ? rows : columns) * lead * sizeof(double))) {
    return CUSPARSE_STATUS_INVALID_VALUE;
  }
  *made = new DenseMatrix{rows, columns, lead, static_cast<double*>(values), order};
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseDestroyDnMat(const DenseMatrix* matrix) {
  delete matrix;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSpMM_bufferSize(cusparseHandle_t handle, cusparseOperation_t /*op_a*/,
                                         cusparseOperation_t /*op_b*/, const void* /*alpha*/,
                                         const SparseMatrix* a, const DenseMatrix* b,
                                         const void* /*beta*/, DenseMatrix* c, cudaDataType type,
                                         cusparseSpMMAlg_t /*algorithm*/, std::size_t* bytes) {
  *bytes = kWorkBytes;
  return verdict(type == CUDA_R_64F && fits(handle, *a, *b, *c));
}

cusparseStatus_t cusparseSpMM(cusparseHandle_t handle, cusparseOperation_t /*op_a*/,
                              cusparseOperation_t /*op_b*/, const void* alpha,
                              const SparseMatrix* a, const DenseMatrix* b, const void* beta,
                              DenseMatrix* c, cudaDataType type, cusparseSpMMAlg_t /*algorithm*/,
                              void* work) {
  const stand_in::Opened opened;
  if (type != CUDA_R_64F || !fits(handle, *a, *b, *c) || !stand_in::is_device(work, kWorkBytes) ||
      !is_well_formed(*a)) {
    return CUSPARSE_STATUS_INVALID_VALUE;
  }
  for (Size row = 0; row < c->rows; ++row) {
    for (Size column = 0; column < c->columns; ++column) {
      double sum = 0;
      for (int entry = a->starts[row]; entry < a->starts[row + 1]; ++entry) {
        sum += a->values[entry] * b->at(a->indices[entry], column);
      }
      c->at(row, column) = *static_cast<const double*>(alpha) * sum +
                           *static_cast<const double*>(beta) * c->at(row, column);
    }
  }
  return CUSPARSE_STATUS_SUCCESS;
}
