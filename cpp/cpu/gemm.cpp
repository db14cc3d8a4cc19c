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
void multiply_by_dnnl(const Gemm<float>& product) {
  const auto layout = [](const Matrix<const float>& matrix) {
    return matrix.transposed ? 'T' : 'N';
  };
  const dnnl_status_t status = dnnl_sgemm(
      layout(product.left), layout(product.right), product.rows, product.columns, product.depth,
      product.scale, product.left.data, product.left.stride, product.right.data,
      product.right.stride, product.overwrite ? 0.0F : 1.0F, product.out.data, product.out.stride);
  if (status != dnnl_success) throw std::bad_alloc();
}

/// For a deeper product, oneDNN 2.6 moves the stack to the start of a heap buffer, and the frame of
/// a signal then overwrites what lies below. Blocking signals would send Ctrl-C to another thread.
constexpr Index kDeepestForDnnl = 252;

void multiply_alone(const Gemm<float>& product) {
  const auto slices = static_cast<int>(1 + (product.depth - 1) / kDeepestForDnnl);
  for (int slice = 0; slice < slices; ++slice) {
    multiply_by_dnnl(product.part({0, product.rows}, {0, product.columns},
                                  Worker{slice, slices}.share(product.depth)));
  }
}
#endif

/// Threads take bands of the result, across its longer side. One that falls behind is helped,
/// unless its bands would be too thin to repay packing the other matrix again.
template <class T>
void multiply_in_bands(const Gemm<T>& product) {
  constexpr Index kProductsPerOperation = 16;
  constexpr Index kThinnestBand = 256;
  const Index work = product.rows * product.columns * product.depth / kProductsPerOperation;
  const bool is_tall = product.rows >= product.columns;
  const Range all_rows{0, product.rows};
  const Range all_columns{0, product.columns};
  const auto half_of = [](Index left) {
    return left < 2 * kThinnestBand ? left : left / 2 / kThinnestBand * kThinnestBand;
  };
  in_pieces_of(threads_for(work), is_tall ? product.rows : product.columns, half_of,
               [&](Range band) {
                 multiply_alone(product.part(is_tall ? band : all_rows,
                                             is_tall ? all_columns : band, {0, product.depth}));
               });
}

}  // namespace

void gemm(const Gemm<float>& product) { multiply_in_bands(product); }
void gemm(const Gemm<double>& product) { multiply_in_bands(product); }

}  // namespace tprism::cpu
