#include "kernels.hpp"
#include "row_totals.hpp"

namespace tprism::cuda {
namespace {

template <class T>
void drop_out(const Mapping& mapping, const T* in, T* out) {
  const double probability = mapping.op.argument;
  const std::uint64_t seed = mapping.seed;
  for_each(
      mapping.rows * mapping.width,
      TPRISM_KERNEL(Index k) { out[k] = ops::Dropout::value(in[k], probability, seed, k); });
}

template <class Op, class T>
void map_entries(const Mapping& mapping, const T* x, T* y) {
  const auto argument = static_cast<T>(mapping.op.argument);
  for_each(
      mapping.rows * mapping.width, TPRISM_KERNEL(Index k) { y[k] = Op::value(x[k], argument); });
}

template <class Op, class T>
void map_gradients(const Mapping& mapping, const T* x, const T* y, const T* dy, T* dx) {
  const auto argument = static_cast<T>(mapping.op.argument);
  for_each(
      mapping.rows * mapping.width,
      TPRISM_KERNEL(Index k) { dx[k] = Op::gradient(x[k], y[k], dy[k], argument); });
}

template <class Op, class T>
void normalise(const Mapping& mapping, const T* x, T* y) {
  const Index width = mapping.width;
  const Scratch<T> totals(2 * mapping.rows);
  T* const largest = totals.data();
  T* const sums = largest + mapping.rows;
  softmax_totals(x, mapping.rows, width, largest, sums);
  for_each(
      mapping.rows * width, TPRISM_KERNEL(Index k) {
        const T shifted = x[k] - largest[k / width];
        y[k] = Op::value(shifted, std::exp(shifted), sums[k / width]);
      });
}

template <class Op, class T>
void normalising_gradients(const Mapping& mapping, const T* y, const T* dy, T* dx) {
  const Index width = mapping.width;
  const Scratch<T> held(mapping.rows);
  T* const totals = held.data();
  const auto term = TPRISM_KERNEL(Index row, Index k)->T {
    return Op::gradient_term(y[row * width + k], dy[row * width + k]);
  };
  reduce_rows(mapping.rows, width, T{0}, term, Plus{}, totals);
  for_each(
      mapping.rows * width,
      TPRISM_KERNEL(Index k) { dx[k] = Op::gradient(y[k], dy[k], totals[k / width]); });
}

/// `out[row]` is the mean of `numbers` in each row, or zero for an operator that does not centre.
template <class Op, class T>
void row_means(const Mapping& mapping, const T* numbers, T* out) {
  const Index width = mapping.width;
  const T share = Op::kCentres ? 1 / static_cast<T>(width) : 0;
  const auto term = TPRISM_KERNEL(Index row, Index k)->T {
    return share * numbers[row * width + k];
  };
  reduce_rows(mapping.rows, Op::kCentres ? width : 0, T{0}, term, Plus{}, out);
}

template <class Op, class T>
void row_moments(const Mapping& mapping, const T* x, T* means, T* squares) {
  const Index width = mapping.width;
  row_means<Op>(mapping, x, means);
  const auto square = TPRISM_KERNEL(Index row, Index k)->T {
    const T rest = x[row * width + k] - means[row];
    return rest * rest;
  };
  reduce_rows(mapping.rows, width, T{0}, square, Plus{}, squares);
}

template <class Op, class T>
void rescale(const Mapping& mapping, const T* x, T* y) {
  const Index width = mapping.width;
  const Scratch<T> totals(2 * mapping.rows);
  T* const means = totals.data();
  T* const squares = means + mapping.rows;
  row_moments<Op>(mapping, x, means, squares);
  for_each(
      mapping.rows * width, TPRISM_KERNEL(Index k) {
        y[k] = Op::value(x[k], means[k / width],
                         Op::spread(squares[k / width], static_cast<T>(width)));
      });
}

template <class Op, class T>
void rescaling_gradients(const Mapping& mapping, const T* x, const T* y, const T* dy, T* dx) {
  const Index width = mapping.width;
  const Scratch<T> totals(3 * mapping.rows);
  T* const means = totals.data();
  T* const squares = means + mapping.rows;
  T* const dots = squares + mapping.rows;
  row_moments<Op>(mapping, x, means, squares);
  row_means<Op>(mapping, dy, means);
  const auto product = TPRISM_KERNEL(Index row, Index k)->T {
    return y[row * width + k] * dy[row * width + k];
  };
  reduce_rows(mapping.rows, width, T{0}, product, Plus{}, dots);
  for_each(
      mapping.rows * width, TPRISM_KERNEL(Index k) {
        const Index row = k / width;
        const auto size = static_cast<T>(width);
        dx[k] = Op::gradient(y[k], dy[k], means[row], Op::projection(dots[row], squares[row], size),
                             Op::spread(squares[row], size));
      });
}

}  // namespace

template <class T>
void apply(const Mapping& mapping, const T* in, T* out) {
  ops::Operators::with(mapping.op.kind, [&](auto op) {
    using Op = decltype(op);
    if constexpr (std::is_base_of_v<ops::Elementwise, Op>) {
      map_entries<Op>(mapping, in, out);
    } else if constexpr (std::is_base_of_v<ops::Normalising, Op>) {
      normalise<Op>(mapping, in, out);
    } else if constexpr (std::is_base_of_v<ops::Rescaling, Op>) {
      rescale<Op>(mapping, in, out);
    } else {
      drop_out(mapping, in, out);
    }
  });
}

template <class T>
void apply_gradient(const Mapping& mapping, const T* in, const T* out, const T* out_gradient,
                    T* in_gradient) {
  ops::Operators::with(mapping.op.kind, [&](auto op) {
    using Op = decltype(op);
    if constexpr (std::is_base_of_v<ops::Elementwise, Op>) {
      map_gradients<Op>(mapping, in, out, out_gradient, in_gradient);
    } else if constexpr (std::is_base_of_v<ops::Normalising, Op>) {
      normalising_gradients<Op>(mapping, out, out_gradient, in_gradient);
    } else if constexpr (std::is_base_of_v<ops::Rescaling, Op>) {
      rescaling_gradients<Op>(mapping, in, out, out_gradient, in_gradient);
    } else {
      drop_out(mapping, out_gradient, in_gradient);
    }
  });
}

template void apply(const Mapping&, const float*, float*);
template void apply(const Mapping&, const double*, double*);
template void apply_gradient(const Mapping&, const float*, const float*, const float*, float*);
template void apply_gradient(const Mapping&, const double*, const double*, const double*, double*);

}  // namespace tprism::cuda
