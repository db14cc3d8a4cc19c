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
    const bool is_tall = product.rows >= product.columns;
    const Gemm<T> band = product.part(
        is_tall ? worker.share(product.rows) : Range{0, product.rows},
        is_tall ? Range{0, product.columns} : worker.share(product.columns), {0, product.depth});
    if (band.rows > 0 && band.columns > 0) multiply_alone(band);
  });
}

}  // namespace

void gemm(const Gemm<float>& product) { multiply_in_bands(product); }
void gemm(const Gemm<double>& product) { multiply_in_bands(product); }

}  // namespace tprism::cpu
