#include <cmath>
#include <numeric>

#include "backend/update_constants.hpp"
#include "cpu/arrays.hpp"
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

template <class T, class Number>
EIGEN_ALWAYS_INLINE Number times(T factor, Number number) {
  return packets::pmul(packets::pset1<Number>(factor), number);
}

/// The whole gradient of one entry, given the loss's part.
template <class T>
struct Penalized {
  T l1, twice_l2, scale;

  Penalized(const GradientCall& gradient, double factor)
      : l1(static_cast<T>(gradient.l1)),
        twice_l2(static_cast<T>(2 * gradient.l2)),
        scale(static_cast<T>(factor)) {}

  template <class Number>
  EIGEN_ALWAYS_INLINE Number operator()(Number from_loss, Number value) const {
    Number sum = packets::padd(from_loss, times(twice_l2, value));
    if (l1 != 0) {
      const Number zero = packets::pzero(value);
      const Number pull = packets::pset1<Number>(l1);
      sum = packets::padd(sum, packets::pselect(packets::pcmp_lt(zero, value), pull, zero));
      sum = packets::psub(sum, packets::pselect(packets::pcmp_lt(value, zero), pull, zero));
    }
    return times(scale, sum);
  }
};

bool has_penalty(const GradientCall& gradient) { return gradient.l1 != 0 || gradient.l2 != 0; }

/// Takes `step(derivative, moments)` off a value, and lets it change the moments. A step is written
/// once, for a vector register and for a single number.
template <class Number, int Registers, class T, std::size_t Moments, class Step>
EIGEN_ALWAYS_INLINE void update_at(const Step& step, const T* gradients, T* values,
                                   const std::array<T*, Moments>& moments, Index first) {
  // Summing a row's gradient leaves the memory idle, unless it is asked for the next rows.
  constexpr Index kAhead = 2048 / sizeof(T);
  constexpr Index kLanes = kLanesOf<Number>;
  // The moments, and then the value.
  Number state[Registers][Moments + 1];
#pragma GCC unroll 4
  for (int number = 0; number < Registers; ++number) {
    const Index at = first + number * kLanes;
    for (std::size_t k = 0; k < Moments; ++k) {
      state[number][k] = packets::ploadu<Number>(moments[k] + at);
      __builtin_prefetch(moments[k] + at + kAhead, 1, 2);
    }
    __builtin_prefetch(values + at + kAhead, 1, 2);
    const Number change = step(packets::ploadu<Number>(gradients + number * kLanes), state[number]);
    state[number][Moments] = packets::psub(packets::ploadu<Number>(values + at), change);
  }
#pragma GCC unroll 4
  for (int number = 0; number < Registers; ++number) {
    const Index at = first + number * kLanes;
    packets::pstoreu(values + at, state[number][Moments]);
    for (std::size_t k = 0; k < Moments; ++k) packets::pstoreu(moments[k] + at, state[number][k]);
  }
}

template <class T, std::size_t Moments, class Step>
class Update {
 public:
  using Arrays = std::array<T*, Moments>;

  Update(const GradientCall& gradient, const UpdateRule& rule, const std::vector<void*>& moments,
         const Step& step)
      : gradient_(gradient),
        every_row_(has_penalty(gradient) || moves_every_entry(rule.kind)),
        is_plain_(!has_penalty(gradient) && rule.gradient_scale == 1),
        whole_(gradient, rule.gradient_scale),
        step_(step),
        values_(static_cast<T*>(gradient.table->at(0))) {
    for (std::size_t k = 0; k < Moments; ++k) moments_[k] = static_cast<T*>(moments.at(k));
  }

  void run() const {
    constexpr Index kPiecesPerThread = 32;
    const std::vector<RowTermsCall>& lists = gradient_.row_terms;
    if (!every_row_ && gradient_.dense == nullptr && gradient_.table->row_size() == 1 &&
        lists.size() == 1 && lists[0].has_distinct_rows) {
      return run_scattered(lists[0]);
    }
    const GradientPieces<T> pieces(gradient_, every_row_);
    const int threads = threads_for(pieces.work() * 2);
    const Index at_once = 1 + pieces.part_count() / threads / kPiecesPerThread;
    in_pieces(threads, pieces.part_count(), at_once, [&](Range parts) {
      [[maybe_unused]] const FlushSubnormals flush;
      pieces.for_each(parts, [&](Index offset, Index count, const T* gradients) {
        run_piece(gradients, values_, moments_, offset, count);
      });
    });
  }

 private:
  static constexpr Index kPiece = GradientPieces<T>::kPiece;

  void run_piece(const T* gradients, T* values, Arrays moments, Index offset, Index count) const {
    alignas(64) std::array<T, kPiece> penalized;
    if (!is_plain_) {
      for_tiles<T, 1>(count, [&](auto zero, auto /*registers*/, Index k) {
        using Number = decltype(zero);
        packets::pstoreu(&penalized[k], whole_(packets::ploadu<Number>(gradients + k),
                                               packets::ploadu<Number>(values + offset + k)));
      });
      gradients = penalized.data();
    }
    // Copies stay in registers across the stores.
    for_tiles<T, kOverlapped>(count, [=, step = step_](auto zero, auto registers, Index k) {
      update_at<decltype(zero), registers>(step, gradients + k, values, moments, offset + k);
    });
  }

  /// Single numbers are brought together, so that they fill registers.
  void run_scattered(const RowTermsCall& terms) const {
    [[maybe_unused]] const FlushSubnormals flush;
    std::array<Index, kPiece> rows;
    std::array<T, kPiece> gradients, values;
    std::array<std::array<T, kPiece>, Moments> states;
    Arrays moments{};
    for (std::size_t m = 0; m < Moments; ++m) moments[m] = states[m].data();
    for (Index next = 0; next < terms.count;) {
      Index count = 0;
      for (; next < terms.count && count < kPiece; ++next) {
        const auto addend = RowAddends<T>::addend(terms, next);
        rows[count] = terms.rows[next];
        gradients[count] = addend.weight * *addend.source;
        if (gradient_.table->trainable()[rows[count]] != 0) ++count;
      }
      for (Index k = 0; k < count; ++k) {
        values[k] = values_[rows[k]];
        for (std::size_t m = 0; m < Moments; ++m) states[m][k] = moments_[m][rows[k]];
      }
      run_piece(gradients.data(), values.data(), moments, 0, count);
      for (Index k = 0; k < count; ++k) {
        values_[rows[k]] = values[k];
        for (std::size_t m = 0; m < Moments; ++m) moments_[m][rows[k]] = states[m][k];
      }
    }
  }

  const GradientCall& gradient_;
  bool every_row_;
  bool is_plain_;
  Penalized<T> whole_;
  Step step_;
  T* values_;
  Arrays moments_{};
};

template <class T, std::size_t Moments, class Step>
void update_entries(const GradientCall& gradient, const UpdateRule& rule,
                    const std::vector<void*>& moments, const Step& step) {
  Update<T, Moments, Step>(gradient, rule, moments, step).run();
}

/// rate * numerator / (sqrt(square) + epsilon).
template <class Number, class T>
EIGEN_ALWAYS_INLINE Number normalized(Number numerator, Number square, T rate, T epsilon) {
  const Number root = packets::padd(packets::psqrt(square), packets::pset1<Number>(epsilon));
  return times(rate, packets::pdiv(numerator, root));
}

template <class T>
void adagrad(const GradientCall& gradient, const UpdateRule& rule,
             const std::vector<void*>& moments) {
  const auto rate = static_cast<T>(rule.learning_rate);
  const auto epsilon = static_cast<T>(UpdateConstants(rule).epsilon);
  update_entries<T, 1>(gradient, rule, moments, [=](auto derivative, auto* squares) {
    *squares = packets::pmadd(derivative, derivative, *squares);
    return normalized(derivative, *squares, rate, epsilon);
  });
}

template <class Number, class T>
EIGEN_ALWAYS_INLINE void move_mean(Number& mean, Number latest, T share) {
  mean = packets::padd(mean, times(share, packets::psub(latest, mean)));
}

template <class T>
void adam(const GradientCall& gradient, const UpdateRule& rule, const std::vector<void*>& moments) {
  const auto rate = static_cast<T>(UpdateConstants(rule).rate);
  const auto epsilon = static_cast<T>(UpdateConstants(rule).epsilon);
  const auto of_mean = static_cast<T>(1 - rule.smoothing.mean_decay);
  const auto of_square = static_cast<T>(1 - rule.smoothing.square_decay);
  update_entries<T, 2>(gradient, rule, moments, [=](auto derivative, auto* means) {
    move_mean(means[0], derivative, of_mean);
    move_mean(means[1], packets::pmul(derivative, derivative), of_square);
    return normalized(means[0], means[1], rate, epsilon);
  });
}

/// Its moments are the mean squares of its steps and of the gradient.
template <class T>
void adadelta(const GradientCall& gradient, const UpdateRule& rule,
              const std::vector<void*>& moments) {
  const auto rate = static_cast<T>(rule.learning_rate);
  const auto epsilon = static_cast<T>(rule.smoothing.epsilon);
  const auto share = static_cast<T>(1 - rule.smoothing.square_decay);
  update_entries<T, 2>(gradient, rule, moments, [=](auto derivative, auto* squares) {
    const auto least = packets::pset1<decltype(derivative)>(epsilon);
    move_mean(squares[1], packets::pmul(derivative, derivative), share);
    const auto ratio =
        packets::pdiv(packets::padd(squares[0], least), packets::padd(squares[1], least));
    const auto step = packets::pmul(packets::psqrt(ratio), derivative);
    move_mean(squares[0], packets::pmul(step, step), share);
    return times(rate, step);
  });
}

}  // namespace

template <class T>
double gradient_sum_of_squares(const GradientCall& gradient) {
  const Penalized<T> whole(gradient, 1);
  const T* values = static_cast<const T*>(gradient.table->at(0));
  const GradientPieces<T> pieces(gradient, has_penalty(gradient));
  std::vector<double> sums(threads_for(pieces.work()));
  in_parallel(static_cast<int>(sums.size()), [&](Worker worker) {
    double total = 0;
    pieces.for_each(
        worker.share(pieces.part_count()), [&](Index offset, Index count, const T* piece) {
          const ConstArray<T> own(values + offset, count);
          const auto gradients =
              ConstArray<T>(piece, count) + whole.twice_l2 * own +
              whole.l1 * ((own > 0).template cast<T>() - (own < 0).template cast<T>());
          const double sum = has_penalty(gradient) ? gradients.square().sum()
                                                   : ConstArray<T>(piece, count).square().sum();
          total += std::isinf(sum) ? gradients.template cast<double>().square().sum() : sum;
        });
    sums[worker.number] = total;
  });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

template <class T>
void update(const GradientCall& gradient, const UpdateRule& rule,
            const std::vector<void*>& moments) {
  if (rule.kind == OptimizerKind::Adam) return adam<T>(gradient, rule, moments);
  if (rule.kind == OptimizerKind::Adadelta) return adadelta<T>(gradient, rule, moments);
  if (rule.kind == OptimizerKind::Adagrad) return adagrad<T>(gradient, rule, moments);
  const auto rate = static_cast<T>(rule.learning_rate);
  update_entries<T, 0>(gradient, rule, moments,
                       [=](auto derivative, auto* /*moments*/) { return times(rate, derivative); });
}

template double gradient_sum_of_squares<float>(const GradientCall&);
template double gradient_sum_of_squares<double>(const GradientCall&);
template void update<float>(const GradientCall&, const UpdateRule&, const std::vector<void*>&);
template void update<double>(const GradientCall&, const UpdateRule&, const std::vector<void*>&);

}  // namespace tprism::cpu
