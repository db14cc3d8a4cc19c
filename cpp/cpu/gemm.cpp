#include "cpu/gemm.hpp"

#include <Eigen/Core>
#include <new>

#include "cpu/parallel.hpp"

#ifdef TPRISM_HAVE_DNNL
#include <dnnl.h>
#endif

namespace tprism::cpu {
namespace {

template <class T, int Order>
using MatrixMap = Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Order>, 0,
                             Eigen::OuterStride<>>;

template <class T, class Use>
void with_map(const Matrix<const T>& matrix, Index rows, Index columns, const Use& use) {
  T* data = const_cast<T*>(matrix.data);
  const Eigen::OuterStride<> stride(matrix.stride);
  if (matrix.transposed) return use(MatrixMap<T, Eigen::ColMajor>(data, rows, columns, stride));
  use(MatrixMap<T, Eigen::RowMajor>(data, rows, columns, stride));
}

template <class T>
void multiply_alone(const Gemm<T>& product) {
  MatrixMap<T, Eigen::RowMajor> out(product.out.data, product.rows, product.columns,
                                    Eigen::OuterStride<>(product.out.stride));
  if (product.overwrite) out.setZero();
  with_map(product.left, product.rows, product.depth, [&](const auto& left) {
    with_map(product.right, product.depth, product.columns,
             [&](const auto& right) { out.noalias() += product.scale * left * right; });
  });
}

#ifdef TPRISM_HAVE_DNNL
void multiply_alone(const Gemm<float>& product) {
  const auto layout = [](const Matrix<const float>& matrix) { return matrix.transposed ? 'T' : 'N'; };
  const dnnl_status_t status = dnnl_sgemm(
      layout(product.left), layout(product.right), product.rows, product.columns, product.depth,
      product.scale, product.left.data, product.left.stride, product.right.data,
      product.right.stride, product.overwrite ? 0.0F : 1.0F, product.out.data, product.out.stride);
  if (status != dnnl_success) throw std::bad_alloc();
}
#endif

/// Each thread takes a band of the result, across its longer side.
template <class T>
void multiply_in_bands(const Gemm<T>& product) {
  constexpr Index kProductsPerOperation = 16;
  const Index work = product.rows * product.columns * product.depth / kProductsPerOperation;
  in_parallel(threads_for(work), [&](Worker worker) {
    Gemm<T> band = product;
    if (product.rows >= product.columns) {
      const Range share = worker.share(product.rows);
      band.rows = share.size();
      band.left.data += share.begin * (band.left.transposed ? 1 : band.left.stride);
      band.out.data += share.begin * band.out.stride;
    } else {
      const Range share = worker.share(product.columns);
      band.columns = share.size();
      band.right.data += share.begin * (band.right.transposed ? band.right.stride : 1);
      band.out.data += share.begin;
    }
    if (band.rows > 0 && band.columns > 0) multiply_alone(band);
  });
}

}  // namespace

void gemm(const Gemm<float>& product) { multiply_in_bands(product); }
void gemm(const Gemm<double>& product) { multiply_in_bands(product); }

}  // namespace tprism::cpu
