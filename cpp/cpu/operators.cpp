#include <cmath>
#include <limits>

#include "cpu/arrays.hpp"
#include "cpu/kernels.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace tprism::cpu {
namespace {

using Kind = Operator::Kind;

/// An operator costs about this many simple operations for each entry.
constexpr Index kOperatorCost = 2;

/// Comparisons are written so that a NaN passes through and is noticed.
template <class T, class Entry>
void set_each(Array<T> out, const Entry& entry) {
  T* data = out.data();
  const Index count = out.size();
#pragma omp simd
  for (Index k = 0; k < count; ++k) data[k] = entry(k);
}

/// Eigen's vector exp clamps its argument, which would turn exp(-inf) into a positive number.
template <class T>
void flush_underflow(ConstArray<T> x, T shift, Array<T> y) {
  const T lowest = std::log(std::numeric_limits<T>::min()) + 1;
  if (x.minCoeff() - shift >= lowest) return;
  for (Index k = 0; k < x.size(); ++k) {
    if (x[k] - shift < lowest) y[k] = std::exp(x[k] - shift);
  }
}

/// Eigen's vector log and sqrt take subnormal numbers for the smallest normal one or for zero.
template <class T, class Exact>
void mend_subnormals(ConstArray<T> x, Array<T> y, const Exact& exact) {
  for (Index k = 0; k < x.size(); ++k) {
    if (x[k] < std::numeric_limits<T>::min()) y[k] = exact(x[k]);
  }
}

template <class T>
void drop_out(const Mapping& mapping, Index first, ConstArray<T> x, Array<T> y) {
  const double probability = mapping.op.argument;
  const T gain = static_cast<T>(1 / (1 - probability));
  set_each(y, [&](Index k) {
    return Random::to_unit(Random::at(mapping.seed, first + k)) < probability ? T{0} : gain * x[k];
  });
}

/// `first` is the place of x in the whole array. For a softmax, x is one row.
template <class T>
void forward(const Mapping& mapping, Index first, ConstArray<T> x, Array<T> y) {
  switch (mapping.op.kind) {
    case Kind::Sigmoid: y = 1 / (1 + (-x).exp()); return;
    case Kind::Relu: return set_each(y, [&](Index k) { return x[k] < 0 ? T{0} : x[k]; });
    case Kind::Tanh: y = x.tanh(); return;
    case Kind::Softplus: y = x.max(T{0}) + (-x.abs()).exp().log1p(); return;
    case Kind::Exp: y = x.exp(); return flush_underflow(x, T{0}, y);
    case Kind::Log: y = x.log(); return mend_subnormals(x, y, [](T v) { return std::log(v); });
    case Kind::Abs: y = x.abs(); return;
    case Kind::Sqrt: return set_each(y, [&](Index k) { return std::sqrt(x[k]); });
    case Kind::Square: y = x.square(); return;
    case Kind::Neg: y = -x; return;
    case Kind::Min1: return set_each(y, [&](Index k) { return x[k] > 1 ? T{1} : x[k]; });
    case Kind::Reciprocal: y = 1 / x; return;
    case Kind::AbsCube: y = x.abs().cube(); return;
    case Kind::Scale: y = static_cast<T>(mapping.op.argument) * x; return;
    case Kind::Dropout: return drop_out(mapping, first, x, y);
    case Kind::Softmax:
    case Kind::LogSoftmax: break;
  }
  const T largest = x.maxCoeff();
  y = (x - largest).exp();
  if (mapping.op.kind == Kind::LogSoftmax) {
    const T log_sum = std::log(y.sum());
    y = (x - largest) - log_sum;
    return;
  }
  flush_underflow(x, largest, y);
  y /= y.sum();
}

/// Where a derivative can be infinite, an entry that nothing depends on still passes back zero.
template <class T>
void backward(const Mapping& mapping, Index first, ConstArray<T> x, ConstArray<T> y,
              ConstArray<T> dy, Array<T> dx) {
  const auto unless_unused = [&](const auto& derivative) {
    set_each(dx, [&](Index k) { return dy[k] == 0 ? T{0} : dy[k] * derivative(k); });
  };
  switch (mapping.op.kind) {
    case Kind::Sigmoid: dx = dy * y * (1 - y); return;
    case Kind::Relu: return set_each(dx, [&](Index k) { return dy[k] * static_cast<T>(x[k] > 0); });
    case Kind::Tanh: dx = dy * (1 - y.square()); return;
    case Kind::Softplus: dx = dy / (1 + (-x).exp()); return;
    case Kind::Exp: return unless_unused([&](Index k) { return y[k]; });
    case Kind::Log: return unless_unused([&](Index k) { return 1 / x[k]; });
    case Kind::Abs: dx = dy * x.sign(); return;
    case Kind::Sqrt: return unless_unused([&](Index k) { return T{0.5} / y[k]; });
    case Kind::Square: dx = 2 * dy * x; return;
    case Kind::Neg: dx = -dy; return;
    case Kind::Min1: return set_each(dx, [&](Index k) { return dy[k] * static_cast<T>(x[k] < 1); });
    case Kind::Reciprocal: return unless_unused([&](Index k) { return -y[k] * y[k]; });
    case Kind::AbsCube: dx = 3 * dy * x * x.abs(); return;
    case Kind::Scale: dx = static_cast<T>(mapping.op.argument) * dy; return;
    case Kind::Dropout: return drop_out(mapping, first, dy, dx);
    case Kind::Softmax: dx = y * (dy - (dy * y).sum()); return;
    case Kind::LogSoftmax: dx = dy - y.exp() * dy.sum(); return;
  }
}

/// Calls `body(first, count)` on pieces that the operator can take alone.
template <class Body>
void for_pieces(const Mapping& mapping, const Body& body) {
  if (mapping.op.is_elementwise()) {
    return for_ranges(mapping.rows * mapping.width, kOperatorCost,
                      [&](Range range) { body(range.begin, range.size()); });
  }
  for_ranges(mapping.rows, mapping.width * kOperatorCost, [&](Range range) {
    for (Index row = range.begin; row < range.end; ++row) body(row * mapping.width, mapping.width);
  });
}

}  // namespace

template <class T>
void apply(const Mapping& mapping, const T* in, T* out) {
  for_pieces(mapping, [&](Index first, Index count) {
    forward<T>(mapping, first, {in + first, count}, {out + first, count});
  });
}

template <class T>
void apply_gradient(const Mapping& mapping, const T* in, const T* out, const T* out_gradient,
                    T* in_gradient) {
  for_pieces(mapping, [&](Index first, Index count) {
    backward<T>(mapping, first, {in + first, count}, {out + first, count},
                {out_gradient + first, count}, {in_gradient + first, count});
  });
}

template void apply(const Mapping&, const float*, float*);
template void apply(const Mapping&, const double*, double*);
template void apply_gradient(const Mapping&, const float*, const float*, const float*, float*);
template void apply_gradient(const Mapping&, const double*, const double*, const double*, double*);

}  // namespace tprism::cpu
