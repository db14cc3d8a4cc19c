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

/// dx += target, or with `is_weighted`, dx -= weight * target.
template <class T>
void add_targets(Rows<T> rows, bool is_weighted) {
  for_each(
      rows.count, TPRISM_KERNEL(Index row) {
        const double factor = is_weighted ? -rows.weights[row] : 1;
        for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
          const Target target = rows.targets[k];
          rows.dx[row * rows.width + target.position] += static_cast<T>(factor * target.value);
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
          const T shifted = rows.x[row * rows.width + target.position] - largest[row];
          loss += ops::CrossEntropy::loss(shifted, std::log(sums[row]), target.value);
          mass += target.value;
        }
        rows.losses[row] = loss;
        sums[row] =
            static_cast<T>(rows.weights[row] * ops::CrossEntropy::gradient_scale(sums[row], mass));
      });
  for_each(
      rows.count * rows.width, TPRISM_KERNEL(Index k) {
        rows.dx[k] = sums[k / rows.width] * std::exp(rows.x[k] - largest[k / rows.width]);
      });
  add_targets(rows, true);
}

/// `dx` holds the targets until it is overwritten.
template <class Loss, class T>
void entrywise(Rows<T> rows) {
  const double part = Loss::kIsMean ? 1 / static_cast<double>(rows.width) : 1;
  Session::get().zero(rows.dx, rows.count * rows.width * Index{sizeof(T)});
  add_targets(rows, false);
  const auto entry = TPRISM_KERNEL(Index row, Index k)->double {
    const T x = rows.x[row * rows.width + k];
    const T target = rows.dx[row * rows.width + k];
    rows.dx[row * rows.width + k] =
        static_cast<T>(part * rows.weights[row]) * Loss::gradient(x, target);
    return part * Loss::loss(x, target);
  };
  reduce_rows(rows.count, rows.width, 0.0, entry, Plus{}, rows.losses);
}

template <class Loss, class T>
void margins(Rows<T> rows, T margin) {
  const Index better = Loss::better_entries(rows.width);
  const Index run = rows.width / better - 1;
  const auto entry = TPRISM_KERNEL(Index row, Index k)->double {
    const Index first = row * rows.width;
    const T best = rows.x[first + k / run];
    const T other = rows.x[first + better + k];
    const double share = 1 / static_cast<double>(better);
    rows.dx[first + better + k] =
        static_cast<T>(share * rows.weights[row]) * Loss::gradient(best, other, margin);
    return share * Loss::loss(best, other, margin);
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
  ops::Losses::with(rows.kind, [&](auto kind) {
    using Loss = decltype(kind);
    if constexpr (std::is_base_of_v<ops::Entrywise, Loss>) {
      entrywise<Loss>(arrays);
    } else if constexpr (std::is_base_of_v<ops::Margin, Loss>) {
      margins<Loss>(arrays, static_cast<T>(rows.margin));
    } else {
      cross_entropy(arrays);
    }
  });
  if (!keep_losses(found.data(), count)) found.download(losses);
}

template void loss(const LossRows&, const float*, float*, double*);
template void loss(const LossRows&, const double*, double*, double*);

}  // namespace tprism::cuda
