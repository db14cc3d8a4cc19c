#include "cpu/gemm.hpp"

#include <new>

#include "cpu/packed_gemm.hpp"
#include "support/parallel.hpp"

// With AVX-512 the packed kernel is the faster; docs/benchmarks.md has the figures.
#if defined(TPRISM_HAVE_DNNL) && !defined(__AVX512F__)
#define TPRISM_GEMM_BY_DNNL
#include <dnnl.h>
#endif

namespace tprism::cpu {
namespace {

template <class T>
void multiply_alone(const Gemm<T>& product) {
  multiply_packed(product);
}

#ifdef TPRISM_GEMM_BY_DNNL
void multiply_alone(const Gemm<float>& product) {
  const auto layout = [](const Matrix<const float>& matrix) {
    return matrix.transposed ? 'T' : 'N';
  };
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
