#include "kernels.hpp"
#include "row_totals.hpp"

namespace tprism::cuda {
namespace {

/// The arrays of one loss. Each function below sets `losses` and `dx`.
template <class T>
struct Rows {
  Index count, width;
  const T* x;
  T* dx;
  const double* weights;
  const Index* starts;
  const Target* targets;
  double* losses;
};

template <class T>
void value(Rows<T> rows) {
  const auto entry = TPRISM_KERNEL(Index row, Index k)->double {
    rows.dx[row * rows.width + k] = static_cast<T>(rows.weights[row]);
    return rows.x[row * rows.width + k];
  };
  reduce_rows(rows.count, rows.width, 0.0, entry, Plus{}, rows.losses);
}

template <class T>
void negative_log(Rows<T> rows) {
  for_each(
      rows.count, TPRISM_KERNEL(Index row) {
        rows.dx[row] = -static_cast<T>(rows.weights[row]) / rows.x[row];
        rows.losses[row] = -std::log(static_cast<double>(rows.x[row]));
      });
}

/// dx -= share * weight * target.
template <class T>
void subtract_targets(Rows<T> rows, double share, bool is_weighted) {
  for_each(
      rows.count, TPRISM_KERNEL(Index row) {
        const double factor = is_weighted ? share * rows.weights[row] : share;
        for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
          const Target target = rows.targets[k];
          rows.dx[row * rows.width + target.position] -= static_cast<T>(factor * target.value);
        }
      });
}

template <class T>
void cross_entropy(Rows<T> rows) {
  const Scratch<T> totals(2 * rows.count);
  T* const largest = totals.data();
  T* const sums = largest + rows.count;
  softmax_totals(rows.x, rows.count, rows.width, largest, sums);
  // Each sum gives way to the factor of its row's exponentials in the gradient.
  for_each(
      rows.count, TPRISM_KERNEL(Index row) {
        double loss = 0;
        double mass = 0;
        for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
          const Target target = rows.targets[k];
          if (target.value == 0) continue;
          const T shifted = rows.x[row * rows.width + target.position] - largest[row];
          loss += target.value * (std::log(sums[row]) - shifted);
          mass += target.value;
        }
        rows.losses[row] = loss;
        sums[row] = static_cast<T>(rows.weights[row] * mass) / sums[row];
      });
  for_each(
      rows.count * rows.width, TPRISM_KERNEL(Index k) {
        rows.dx[k] = sums[k / rows.width] * std::exp(rows.x[k] - largest[k / rows.width]);
      });
  subtract_targets(rows, 1, true);
}

template <class T>
void binary_cross_entropy(Rows<T> rows) {
  const double share = 1 / static_cast<double>(rows.width);
  const auto entry = TPRISM_KERNEL(Index row, Index k)->double {
    const T x = rows.x[row * rows.width + k];
    rows.dx[row * rows.width + k] = static_cast<T>(share * rows.weights[row]) * sigmoid(x);
    return share * softplus(x);
  };
  reduce_rows(rows.count, rows.width, 0.0, entry, Plus{}, rows.losses);
  for_each(
      rows.count, TPRISM_KERNEL(Index row) {
        for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
          const Target target = rows.targets[k];
          rows.losses[row] -= share * target.value * rows.x[row * rows.width + target.position];
        }
      });
  subtract_targets(rows, share, true);
}

template <class T>
void squared_error(Rows<T> rows) {
  const double share = 1 / static_cast<double>(rows.width);
  Session::get().copy(rows.x, rows.dx, rows.count * rows.width * Index{sizeof(T)});
  subtract_targets(rows, 1, false);
  const auto entry = TPRISM_KERNEL(Index row, Index k)->double {
    const T gap = rows.dx[row * rows.width + k];
    rows.dx[row * rows.width + k] = static_cast<T>(2 * share * rows.weights[row]) * gap;
    return share * gap * gap;
  };
  reduce_rows(rows.count, rows.width, 0.0, entry, Plus{}, rows.losses);
}

/// The first `better` entries of a row each have their own run of the rest.
template <class T>
void margins(Rows<T> rows, Index better, T margin) {
  const Index run = rows.width / better - 1;
  const auto entry = TPRISM_KERNEL(Index row, Index k)->double {
    const Index first = row * rows.width;
    const T excess = margin - rows.x[first + k / run] + rows.x[first + better + k];
    const double share = 1 / static_cast<double>(better);
    rows.dx[first + better + k] = excess <= 0 ? T{0} : static_cast<T>(share * rows.weights[row]);
    return excess <= 0 ? 0.0 : share * excess;
  };
  reduce_rows(rows.count, better * run, 0.0, entry, Plus{}, rows.losses);
  for_each(
      rows.count * better, TPRISM_KERNEL(Index thread) {
        T* const dx = rows.dx + thread / better * rows.width;
        T pull = 0;
        for (Index k = 0; k < run; ++k) pull += dx[better + thread % better * run + k];
        dx[thread % better] = -pull;
      });
}

}  // namespace

template <class T>
void loss(const LossRows& rows, const T* in, T* gradient, double* losses) {
  const Index count = length(rows.weights);
  std::vector<Index> padded = rows.targets.starts;
  padded.resize(count + 1, Index{padded.back()});
  const Scratch<Index> starts(padded);
  const Scratch<Target> targets(rows.targets.items);
  const Scratch<double> weights(rows.weights);
  const Scratch<double> found(count);
  const Scratch<T> unused(gradient == nullptr ? count * rows.width : 0);
  const Rows<T> arrays{count,
                       rows.width,
                       in,
                       gradient == nullptr ? unused.data() : gradient,
                       weights.data(),
                       starts.data(),
                       targets.data(),
                       found.data()};
  const T margin = static_cast<T>(rows.margin);
  switch (rows.kind) {
    case LossKind::Value: value(arrays); break;
    case LossKind::NegativeLog: negative_log(arrays); break;
    case LossKind::CrossEntropy: cross_entropy(arrays); break;
    case LossKind::BinaryCrossEntropy: binary_cross_entropy(arrays); break;
    case LossKind::SquaredError: squared_error(arrays); break;
    case LossKind::Preference: margins(arrays, rows.width / 2, margin); break;
    case LossKind::Hinge: margins(arrays, 1, margin); break;
  }
  found.download(losses);
}

template void loss(const LossRows&, const float*, float*, double*);
template void loss(const LossRows&, const double*, double*, double*);

}  // namespace tprism::cuda
