#include <limits>

#include "kernels.hpp"
#include "launch.hpp"

namespace tprism::cuda {
namespace {

struct SparseView {
  Index count;
  const Index* starts;
  const int* columns;
  const double* weights;
};

template <class Ring>
void multiply_in(SparseView matrix, const double* in, double* out, Index stride, bool adds) {
  const double zero = Ring::kZero;
  for_each(
      matrix.count * stride, TPRISM_KERNEL(Index k) {
        double sum = adds ? out[k] : zero;
        for (Index entry = matrix.starts[k / stride]; entry < matrix.starts[k / stride + 1];
             ++entry) {
          const double value = in[matrix.columns[entry] * stride + k % stride];
          sum = Ring::plus(sum, Ring::times(matrix.weights[entry], value));
        }
        out[k] = sum;
      });
}

template <class Ring>
void add_in(const double* term, double* out, Index count) {
  for_each(
      count, TPRISM_KERNEL(Index k) { out[k] = Ring::plus(out[k], term[k]); });
}

void add_dots(SparseView matrix, const int* rows, Index entries, const double* left,
              const double* right, Index stride, double* slopes) {
  const Scratch<double> dots(entries);
  const auto term = TPRISM_KERNEL(Index entry, Index lane)->double {
    return left[rows[entry] * stride + lane] * right[matrix.columns[entry] * stride + lane];
  };
  reduce_rows(entries, stride, 0.0, term, Plus{}, dots.data());
  add_in<SumProduct>(dots.data(), slopes, entries);
}

std::vector<int> entry_rows(const SparseRows& matrix) {
  std::vector<int> rows;
  for (int row = 0; row < matrix.count; ++row) rows.resize(matrix.starts[row + 1], row);
  return rows;
}

/// cuSPARSE wants indices of one size, and no place twice. Otherwise there are none.
std::vector<int> library_starts(const SparseRows& matrix) {
  if (matrix.starts[matrix.count] > std::numeric_limits<int>::max()) return {};
  for (Index row = 0; row < matrix.count; ++row) {
    std::vector<int> columns(matrix.columns + matrix.starts[row],
                             matrix.columns + matrix.starts[row + 1]);
    std::sort(columns.begin(), columns.end());
    if (std::adjacent_find(columns.begin(), columns.end()) != columns.end()) return {};
  }
  return {matrix.starts, matrix.starts + matrix.count + 1};
}

/// A descriptor is only host memory, so destroying it has no fault to report.
template <class Handle, class Destroy>
auto owning(Handle handle, Destroy destroy) {
  return std::unique_ptr<std::remove_pointer_t<Handle>, Destroy>(handle, destroy);
}

auto dense_descriptor(const double* data, Index rows, Index stride) {
  cusparseDnMatDescr_t made = nullptr;
  TPRISM_CHECKED(cusparseCreateDnMat, &made, rows, stride, stride, const_cast<double*>(data),
                 CUDA_R_64F, CUSPARSE_ORDER_ROW);
  return owning(made, cusparseDestroyDnMat);
}

class HeldRows final : public DeviceRows {
 public:
  explicit HeldRows(const SparseRows& matrix)
      : starts_(matrix.starts, matrix.count + 1),
        library_starts_(library_starts(matrix)),
        rows_(entry_rows(matrix)),
        columns_(matrix.columns, rows_.size()),
        weights_(matrix.weights, rows_.size()),
        slopes_(rows_.size()) {
    slopes_.zero();
  }

  void set_weights(const double* weights) override { weights_.upload(weights); }

  void multiply(Semiring semiring, const double* in, Index in_count, double* out, Index stride,
                bool adds) const override {
    if (semiring == Semiring::SumProduct && library_starts_.size() > 0) {
      return multiply_by_library(in, in_count, out, stride, adds);
    }
    in_semiring(semiring, [&](auto ring) {
      multiply_in<decltype(ring)>(rows(), on_device(in), on_device(out), stride, adds);
    });
  }

  void add_slopes(const double* left, const double* right, Index stride) override {
    add_dots(rows(), rows_.data(), rows_.size(), on_device(left), on_device(right), stride,
             slopes_.data());
  }

  void take_slopes(double* slopes) override {
    slopes_.download(slopes);
    slopes_.zero();
  }

 private:
  SparseView rows() const {
    return {starts_.size() - 1, starts_.data(), columns_.data(), weights_.data()};
  }

  void multiply_by_library(const double* in, Index in_count, double* out, Index stride,
                           bool adds) const {
    // The one algorithm whose sums come out the same in every run.
    constexpr cusparseSpMMAlg_t kAlgorithm = CUSPARSE_SPMM_CSR_ALG3;
    constexpr cusparseOperation_t kAsItIs = CUSPARSE_OPERATION_NON_TRANSPOSE;
    Session& session = Session::get();
    const auto held = session.lock();
    const Index count = rows().count;
    if (!adds) session.zero(out, count * stride * Index{sizeof(double)});
    cusparseSpMatDescr_t made = nullptr;
    TPRISM_CHECKED(cusparseCreateCsr, &made, count, in_count, columns_.size(),
                   library_starts_.data(), columns_.data(), weights_.data(), CUSPARSE_INDEX_32I,
                   CUSPARSE_INDEX_32I, CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F);
    const auto matrix = owning(made, cusparseDestroySpMat);
    const auto from = dense_descriptor(in, in_count, stride);
    const auto to = dense_descriptor(out, count, stride);
    const double one = 1;
    std::size_t bytes = 0;
    TPRISM_CHECKED(cusparseSpMM_bufferSize, session.sparse(), kAsItIs, kAsItIs, &one, matrix.get(),
                   from.get(), &one, to.get(), CUDA_R_64F, kAlgorithm, &bytes);
    const Scratch<char> work(static_cast<Index>(bytes));
    TPRISM_CHECKED(cusparseSpMM, session.sparse(), kAsItIs, kAsItIs, &one, matrix.get(), from.get(),
                   &one, to.get(), CUDA_R_64F, kAlgorithm, work.data());
  }

  Scratch<Index> starts_;
  Scratch<int> library_starts_, rows_, columns_;
  Scratch<double> weights_, slopes_;
};

}  // namespace

std::unique_ptr<DeviceRows> hold_rows(const SparseRows& matrix) {
  return std::make_unique<HeldRows>(matrix);
}

void fill(double* out, double value, Index count) {
  for_each(
      count, TPRISM_KERNEL(Index k) { out[k] = value; });
}

void add_lanes(Semiring semiring, const double* term, double* out, Index count) {
  in_semiring(semiring, [&](auto ring) { add_in<decltype(ring)>(term, out, count); });
}

}  // namespace tprism::cuda
