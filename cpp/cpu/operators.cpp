#include "cpu/kernels.hpp"
#include "cpu/registers.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {
namespace {

/// An operator costs about this many simple operations for each entry.
constexpr Index kOperatorCost = 2;

template <class T>
void drop_out(const Mapping& mapping, Range range, const T* x, T* y) {
#pragma omp simd
  for (Index k = range.begin; k < range.end; ++k) {
    y[k] = ops::Dropout::value(x[k], mapping.op.argument, mapping.seed, k);
  }
}

/// Sets `out` to `function` of the `in` arrays, over a range of them all.
template <class T, class Function, class... Arrays>
void map_range(Range range, T* out, const Function& function, Arrays... in) {
  for_registers<T>(range.size(), [&](Index offset, Index count) {
    const Index first = range.begin + offset;
    function(Register<T>::load(in + first, count)...).store(out + first, count);
  });
}

template <class T>
T total_of(Range range, const T* numbers) {
  return ConstArray<T>(numbers + range.begin, range.size()).sum();
}

template <class T>
struct Moments {
  T mean;
  T squares;
};

template <class Op, class T>
Moments<T> moments_of(Range range, const T* x) {
  const ConstArray<T> row(x + range.begin, range.size());
  const T mean = Op::kCentres ? row.mean() : 0;
  return {mean, (row - mean).square().sum()};
}

/// For an operator that normalises, the range is one row.
template <class Op, class T>
void forward(const Mapping& mapping, Range range, const T* x, T* y) {
  using N = Register<T>;
  if constexpr (std::is_base_of_v<ops::Elementwise, Op>) {
    const N argument(mapping.op.argument);
    map_range(
        range, y, [=](N entry) { return Op::value(entry, argument); }, x);
  } else if constexpr (std::is_base_of_v<ops::Normalising, Op>) {
    const N largest(ConstArray<T>(x + range.begin, range.size()).maxCoeff());
    map_range(
        range, y, [=](N entry) { return exp(entry - largest); }, x);
    const T sum = total_of(range, y);
    map_range(
        range, y, [=](N entry, N term) { return Op::value(entry - largest, term, sum); }, x, y);
  } else if constexpr (std::is_base_of_v<ops::Rescaling, Op>) {
    const Moments<T> moments = moments_of<Op>(range, x);
    const N mean(moments.mean);
    const N spread(Op::spread(moments.squares, static_cast<T>(range.size())));
    map_range(
        range, y, [=](N entry) { return Op::value(entry, mean, spread); }, x);
  } else {
    drop_out(mapping, range, x, y);
  }
}

template <class Op, class T>
void backward(const Mapping& mapping, Range range, const T* x, const T* y, const T* dy, T* dx) {
  using N = Register<T>;
  if constexpr (std::is_base_of_v<ops::Elementwise, Op>) {
    const N argument(mapping.op.argument);
    map_range(
        range, dx, [=](auto... entries) { return Op::gradient(entries..., argument); }, x, y, dy);
  } else if constexpr (std::is_base_of_v<ops::Normalising, Op>) {
    N terms(0);
    for_registers<T>(range.size(), [&](Index offset, Index count) {
      const Index first = range.begin + offset;
      terms = terms +
              Op::gradient_term(N::load(y + first, count), N::load(dy + first, count)).first(count);
    });
    const N total(terms.sum());
    map_range(
        range, dx, [=](auto... entries) { return Op::gradient(entries..., total); }, y, dy);
  } else if constexpr (std::is_base_of_v<ops::Rescaling, Op>) {
    const auto width = static_cast<T>(range.size());
    const T squares = moments_of<Op>(range, x).squares;
    const ConstArray<T> given(dy + range.begin, range.size());
    const N mean(Op::kCentres ? given.mean() : 0);
    const N projection(Op::projection((given * ConstArray<T>(y + range.begin, range.size())).sum(),
                                      squares, width));
    const N spread(Op::spread(squares, width));
    map_range(
        range, dx,
        [=](auto... entries) { return Op::gradient(entries..., mean, projection, spread); }, y, dy);
  } else {
    drop_out(mapping, range, dy, dx);
  }
}

/// Calls `body(op, range)` on pieces that the operator can take alone.
template <class Body>
void for_pieces(const Mapping& mapping, const Body& body) {
  const auto piece = [&](Range range) {
    ops::Operators::with(mapping.op.kind, [&](auto op) { body(op, range); });
  };
  const Index width = mapping.width;
  if (mapping.op.is_elementwise()) return for_ranges(mapping.rows * width, kOperatorCost, piece);
  for_ranges(mapping.rows, width * kOperatorCost, [&](Range rows) {
    for (Index row = rows.begin; row < rows.end; ++row) piece({row * width, (row + 1) * width});
  });
}

}  // namespace

template <class T>
void apply(const Mapping& mapping, const T* in, T* out) {
  for_pieces(mapping,
             [&](auto op, Range range) { forward<decltype(op)>(mapping, range, in, out); });
}

template <class T>
void apply_gradient(const Mapping& mapping, const T* in, const T* out, const T* out_gradient,
                    T* in_gradient) {
  for_pieces(mapping, [&](auto op, Range range) {
    backward<decltype(op)>(mapping, range, in, out, out_gradient, in_gradient);
  });
}

template void apply(const Mapping&, const float*, float*);
template void apply(const Mapping&, const double*, double*);
template void apply_gradient(const Mapping&, const float*, const float*, const float*, float*);
template void apply_gradient(const Mapping&, const double*, const double*, const double*, double*);

}  // namespace tprism::cpu
