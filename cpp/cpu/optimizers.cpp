#include <cmath>
#include <numeric>

#include "cpu/gradient_pieces.hpp"
#include "cpu/kernels.hpp"

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace tprism::cpu {
namespace {

/// The moments of rarely used rows decay into subnormal numbers, which are a hundred times slower.
class FlushSubnormals {
#ifdef __SSE__
 public:
  FlushSubnormals() { _mm_setcsr(saved_ | kFlushResults | kFlushInputs); }
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  static constexpr unsigned kFlushResults = 0x8000;
  static constexpr unsigned kFlushInputs = 0x0040;
  unsigned saved_ = _mm_getcsr();
#endif
};

/// The whole gradient of one entry, given the loss's part.
template <class T>
struct Penalized {
  T l1, twice_l2, scale;

  Penalized(const GradientCall& gradient, double factor)
      : l1(static_cast<T>(gradient.l1)),
        twice_l2(static_cast<T>(2 * gradient.l2)),
        scale(static_cast<T>(factor)) {}

  T operator()(T from_loss, T value) const {
    return scale * (from_loss + twice_l2 * value + (value == 0 ? T{0} : std::copysign(l1, value)));
  }
};

bool has_penalty(const GradientCall& gradient) { return gradient.l1 != 0 || gradient.l2 != 0; }

/// Calls `step(position, value, gradient)` for each entry, and stores the value that it returns.
template <class T, class Step>
void update_entries(const GradientCall& gradient, const UpdateRule& rule, const Step& step) {
  const bool every_row = has_penalty(gradient) || rule.kind == OptimizerKind::Adam;
  T* const values = static_cast<T*>(gradient.table->at(0));
  in_parallel(threads_for(gradient.table->size() * 2), [&](Worker worker) {
    const GradientPieces<T> pieces(gradient, worker);
    [[maybe_unused]] const FlushSubnormals flush;
    pieces.for_each(every_row, [&](Index offset, Index count, const T* piece) {
      const Penalized<T> whole(gradient, rule.gradient_scale);
      const Step local = step;
      T* const run = values + offset;
#pragma omp simd
      for (Index k = 0; k < count; ++k) run[k] = local(offset + k, run[k], whole(piece[k], run[k]));
    });
  });
}

template <class T>
void adagrad(const GradientCall& gradient, const UpdateRule& rule, T* squares) {
  constexpr auto kEpsilon = static_cast<T>(1e-10);
  const auto rate = static_cast<T>(rule.learning_rate);
  update_entries<T>(gradient, rule, [=](Index k, T value, T slope) {
    squares[k] += slope * slope;
    return value - rate * (slope / (std::sqrt(squares[k]) + kEpsilon));
  });
}

template <class T>
void adam(const GradientCall& gradient, const UpdateRule& rule, T* means, T* squares) {
  constexpr double kMeanDecay = 0.9;
  constexpr double kSquareDecay = 0.999;
  constexpr double kEpsilon = 1e-8;
  const auto step = static_cast<double>(rule.step);
  const double root = std::sqrt(1 - std::pow(kSquareDecay, step));
  const auto rate = static_cast<T>(rule.learning_rate * root / (1 - std::pow(kMeanDecay, step)));
  const auto epsilon = static_cast<T>(kEpsilon * root);
  update_entries<T>(gradient, rule, [=](Index k, T value, T slope) {
    const T mean = means[k] + static_cast<T>(1 - kMeanDecay) * (slope - means[k]);
    const T square = squares[k] + static_cast<T>(1 - kSquareDecay) * (slope * slope - squares[k]);
    means[k] = mean;
    squares[k] = square;
    return value - rate * (mean / (std::sqrt(square) + epsilon));
  });
}

}  // namespace

template <class T>
double gradient_sum_of_squares(const GradientCall& gradient) {
  const Penalized<T> whole(gradient, 1);
  const T* values = static_cast<const T*>(gradient.table->at(0));
  std::vector<double> sums(threads_for(gradient.table->size()));
  in_parallel(static_cast<int>(sums.size()), [&](Worker worker) {
    double total = 0;
    GradientPieces<T>(gradient, worker)
        .for_each(has_penalty(gradient), [&](Index offset, Index count, const T* piece) {
          double sum = 0;
#pragma omp simd reduction(+ : sum)
          for (Index k = 0; k < count; ++k) {
            const double slope = whole(piece[k], values[offset + k]);
            sum += slope * slope;
          }
          total += sum;
        });
    sums[worker.number] = total;
  });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

template <class T>
void update(const GradientCall& gradient, const UpdateRule& rule,
            const std::vector<void*>& moments) {
  const auto moment = [&](int number) { return static_cast<T*>(moments.at(number)); };
  if (rule.kind == OptimizerKind::Adam) return adam(gradient, rule, moment(0), moment(1));
  if (rule.kind == OptimizerKind::Adagrad) return adagrad(gradient, rule, moment(0));
  const auto rate = static_cast<T>(rule.learning_rate);
  update_entries<T>(gradient, rule,
                    [=](Index /*position*/, T value, T slope) { return value - rate * slope; });
}

template double gradient_sum_of_squares<float>(const GradientCall&);
template double gradient_sum_of_squares<double>(const GradientCall&);
template void update<float>(const GradientCall&, const UpdateRule&, const std::vector<void*>&);
template void update<double>(const GradientCall&, const UpdateRule&, const std::vector<void*>&);

}  // namespace tprism::cpu
