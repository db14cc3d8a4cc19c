#include "cpu/gemm.hpp"

#include <new>
#include <numeric>

#include "cpu/arrays.hpp"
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

/// Long rows against a few columns, as for a convolution's kernels. Packing them would take longer
/// than the products, so each entry is one dot product, and a tile of those shares its loads.
template <class T>
void multiply_by_dots(const Gemm<T>& product) {
  constexpr int kDown = 4;
  constexpr int kAcross = 3;
  constexpr Index kLanes = kLanesOf<Packet<T>>;
  const Index whole = product.depth / kLanes * kLanes;
  for (Index row = 0; row < product.rows; row += kDown) {
    for (Index column = 0; column < product.columns; column += kAcross) {
      // Those past the edge repeat the last one, and are not stored.
      const T* left[kDown];
      const T* right[kAcross];
      for (int r = 0; r < kDown; ++r)
        left[r] = product.left.from(std::min(row + r, product.rows - 1), 0).data;
      for (int c = 0; c < kAcross; ++c)
        right[c] = product.right.from(0, std::min(column + c, product.columns - 1)).data;
      Packet<T> sums[kDown][kAcross];
      for (auto& line : sums) std::fill_n(line, kAcross, packets::pset1<Packet<T>>(0));
      for (Index k = 0; k < whole; k += kLanes) {
#pragma GCC unroll 4
        for (int r = 0; r < kDown; ++r) {
          const Packet<T> own = in_register(packets::ploadu<Packet<T>>(left[r] + k));
#pragma GCC unroll 4
          for (int c = 0; c < kAcross; ++c)
            sums[r][c] = packets::pmadd(own, packets::ploadu<Packet<T>>(right[c] + k), sums[r][c]);
        }
      }
#pragma GCC unroll 12
      for (int k = 0; k < kDown * kAcross; ++k) {
        const int r = k / kAcross;
        const int c = k % kAcross;
        if (row + r >= product.rows || column + c >= product.columns) continue;
        const T dot = std::inner_product(left[r] + whole, left[r] + product.depth, right[c] + whole,
                                         packets::predux(sums[r][c]));
        T& entry = *product.out.from(row + r, column + c).data;
        entry = (product.overwrite ? 0 : entry) + product.scale * dot;
      }
    }
  }
}

template <class T>
bool suits_dots(const Gemm<T>& product) {
  constexpr Index kFewColumns = 15;
  constexpr Index kLongRow = 192;
  return !product.left.transposed && product.right.transposed && product.columns <= kFewColumns &&
         product.depth >= kLongRow;
}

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
                 const Gemm<T> part = product.part(
                     is_tall ? band : all_rows, is_tall ? all_columns : band, {0, product.depth});
                 suits_dots(product) ? multiply_by_dots(part) : multiply_alone(part);
               });
}

}  // namespace

void gemm(const Gemm<float>& product) { multiply_in_bands(product); }
void gemm(const Gemm<double>& product) { multiply_in_bands(product); }

}  // namespace tprism::cpu
