#include <limits>
#include <numeric>
#include <optional>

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
              const double* right, Index stride, double* gradients) {
  const Scratch<double> dots(entries);
  const auto term = TPRISM_KERNEL(Index entry, Index lane)->double {
    return left[rows[entry] * stride + lane] * right[matrix.columns[entry] * stride + lane];
  };
  reduce_rows(entries, stride, 0.0, term, Plus{}, dots.data());
  add_in<SumProduct>(dots.data(), gradients, entries);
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

/// A matrix's entries, with those of each fact together.
class EntriesByFact {
 public:
  EntriesByFact(const int* facts, Index count)
      : facts_(facts, count), order_(sorted(facts, count)) {}

  void gather(const double* by_fact, double* by_entry) const {
    const int* const facts = facts_.data();
    for_each(
        facts_.size(), TPRISM_KERNEL(Index entry) { by_entry[entry] = by_fact[facts[entry]]; });
  }

  /// The first entry of each fact adds them all, so no two threads write to one place.
  void add_up(const double* by_entry, double* by_fact) const {
    const int* const facts = facts_.data();
    const Index* const order = order_.data();
    const Index count = order_.size();
    for_each(
        count, TPRISM_KERNEL(Index first) {
          const int fact = facts[order[first]];
          if (first > 0 && facts[order[first - 1]] == fact) return;
          double sum = 0;
          for (Index k = first; k < count && facts[order[k]] == fact; ++k)
            sum += by_entry[order[k]];
          by_fact[fact] += sum;
        });
  }

 private:
  static std::vector<Index> sorted(const int* facts, Index count) {
    std::vector<Index> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [=](Index a, Index b) { return facts[a] < facts[b]; });
    return order;
  }

  Scratch<int> facts_;
  Scratch<Index> order_;
};

class HeldRows final : public DeviceRows {
 public:
  explicit HeldRows(const SparseRows& matrix)
      : starts_(matrix.starts, matrix.count + 1),
        library_starts_(library_starts(matrix)),
        rows_(entry_rows(matrix)),
        columns_(matrix.columns, rows_.size()),
        weights_(matrix.weights, rows_.size()),
        gradients_(rows_.size()) {
    gradients_.zero();
  }

  void set_weights(const double* weights) override { weights_.upload(weights); }

  void multiply(Semiring semiring, const double* in, Index in_count, double* out, Index stride,
                bool adds) const override {
    if (semiring == kSemiring<SumProduct> && library_starts_.size() > 0 &&
        Session::get().has_repeatable_products()) {
      return multiply_by_library(in, in_count, out, stride, adds);
    }
    in_semiring(semiring, [&](auto ring) {
      multiply_in<decltype(ring)>(rows(), on_device(in), on_device(out), stride, adds);
    });
  }

  void add_gradients(const double* left, const double* right, Index stride) override {
    add_dots(rows(), rows_.data(), rows_.size(), on_device(left), on_device(right), stride,
             gradients_.data());
  }

  void take_gradients(double* gradients) override {
    gradients_.download(gradients);
    gradients_.zero();
  }

  void gather_weights(const DeviceWeights& source, const int* facts) override {
    by_fact(facts).gather(source.weights(), weights_.data());
  }

  void pass_gradients(const DeviceWeights& source, const int* facts) override {
    by_fact(facts).add_up(gradients_.data(), source.gradient());
    gradients_.zero();
  }

 private:
  const EntriesByFact& by_fact(const int* facts) {
    return by_fact_ ? *by_fact_ : by_fact_.emplace(facts, weights_.size());
  }

  SparseView rows() const {
    return {starts_.size() - 1, starts_.data(), columns_.data(), weights_.data()};
  }

  void multiply_by_library(const double* in, Index in_count, double* out, Index stride,
                           bool adds) const {
    constexpr cusparseSpMMAlg_t kAlgorithm = CUSPARSE_SPMM_CSR_ALG3;
    constexpr cusparseOperation_t kAsItIs = CUSPARSE_OPERATION_NON_TRANSPOSE;
    Session& session = Session::get();
    const auto held = session.lock();
    session.count_launch();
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
  Scratch<double> weights_, gradients_;
  std::optional<EntriesByFact> by_fact_;
};

}  // namespace

std::unique_ptr<DeviceRows> hold_rows(const SparseRows& matrix) {
  return std::make_unique<HeldRows>(matrix);
}

void fill(double* out, double value, Index count) {
  for_each(
      count, TPRISM_KERNEL(Index k) { out[k] = value; });
}

void scatter(const std::vector<Target>& entries, double* out) {
  const Scratch<Target> held(entries);
  const Target* const items = held.data();
  for_each(
      held.size(), TPRISM_KERNEL(Index k) { out[items[k].position] = items[k].value; });
}

std::vector<int> active_columns(const std::vector<int>& columns, const double* in, Index lanes,
                                Index stride, double zero) {
  const Scratch<int> held(columns);
  int* const asked = held.data();
  const auto keep_if_active = TPRISM_KERNEL(Index /*row*/, Index k)->Index {
    for (Index lane = 0; lane < lanes; ++lane) {
      if (in[asked[k] * stride + lane] != zero) return 1;
    }
    asked[k] = -1;
    return 0;
  };
  if (cuda::reduce(held.size(), Index{0}, keep_if_active, Plus{}) == 0) return {};
  std::vector<int> active = held.download();
  active.erase(std::remove(active.begin(), active.end(), -1), active.end());
  return active;
}

void add_lanes(Semiring semiring, const double* term, double* out, Index count) {
  in_semiring(semiring, [&](auto ring) { add_in<decltype(ring)>(term, out, count); });
}

}  // namespace tprism::cuda
