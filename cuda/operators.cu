#include "kernels.hpp"
#include "row_totals.hpp"
#include "support/random.hpp"

namespace tprism::cuda {
namespace {

using Kind = Operator::Kind;

/// The same mask as on the CPU.
template <class T>
__host__ __device__ T dropped(const Mapping& mapping, Index k, T x) {
  const double probability = mapping.op.argument;
  const bool drops = Random::to_unit(Random::at(mapping.seed, k)) < probability;
  return drops ? T{0} : static_cast<T>(1 / (1 - probability)) * x;
}

template <class T>
__host__ __device__ T forward(const Mapping& mapping, Index k, T x) {
  switch (mapping.op.kind) {
    case Kind::Sigmoid: return sigmoid(x);
    case Kind::Relu: return x < 0 ? T{0} : x;
    case Kind::Tanh: return std::tanh(x);
    case Kind::Softplus: return softplus(x);
    case Kind::Exp: return std::exp(x);
    case Kind::Log: return std::log(x);
    case Kind::Abs: return std::abs(x);
    case Kind::Sqrt: return std::sqrt(x);
    case Kind::Square: return x * x;
    case Kind::Neg: return -x;
    case Kind::Min1: return x > 1 ? T{1} : x;
    case Kind::Reciprocal: return 1 / x;
    case Kind::AbsCube: return std::abs(x) * x * x;
    case Kind::Scale: return static_cast<T>(mapping.op.argument) * x;
    default: return dropped(mapping, k, x);
  }
}

/// Where a derivative can be infinite, an entry that nothing depends on still passes back zero.
template <class T>
__host__ __device__ T backward(const Mapping& mapping, Index k, T x, T y, T dy) {
  switch (mapping.op.kind) {
    case Kind::Sigmoid: return dy * y * (1 - y);
    case Kind::Relu: return dy * static_cast<T>(x > 0);
    case Kind::Tanh: return dy * (1 - y * y);
    case Kind::Softplus: return dy * sigmoid(x);
    case Kind::Exp: return dy == 0 ? dy : dy * y;
    case Kind::Log: return dy == 0 ? dy : dy / x;
    case Kind::Abs: return dy * sign(x);
    case Kind::Sqrt: return dy == 0 ? dy : dy / (2 * y);
    case Kind::Square: return 2 * dy * x;
    case Kind::Min1: return dy * static_cast<T>(x < 1);
    case Kind::Reciprocal: return dy == 0 ? dy : -dy * y * y;
    case Kind::AbsCube: return 3 * dy * x * std::abs(x);
    default: return forward(mapping, k, dy);
  }
}

}  // namespace

template <class T>
void apply(const Mapping& mapping, const T* in, T* out) {
  const Index width = mapping.width;
  const Index count = mapping.rows * width;
  if (mapping.op.is_elementwise()) {
    const Mapping own = mapping;
    return for_each(
        count, TPRISM_KERNEL(Index k) { out[k] = forward(own, k, in[k]); });
  }
  const Scratch<T> totals(2 * mapping.rows);
  T* const largest = totals.data();
  T* const sums = largest + mapping.rows;
  softmax_totals(in, mapping.rows, width, largest, sums);
  const bool takes_log = mapping.op.kind == Kind::LogSoftmax;
  for_each(
      count, TPRISM_KERNEL(Index k) {
        const T shifted = in[k] - largest[k / width];
        out[k] =
            takes_log ? shifted - std::log(sums[k / width]) : std::exp(shifted) / sums[k / width];
      });
}

template <class T>
void apply_gradient(const Mapping& mapping, const T* in, const T* out, const T* out_gradient,
                    T* in_gradient) {
  const Index width = mapping.width;
  const Index count = mapping.rows * width;
  if (mapping.op.is_elementwise()) {
    const Mapping own = mapping;
    return for_each(
        count, TPRISM_KERNEL(Index k) {
          in_gradient[k] = backward(own, k, in[k], out[k], out_gradient[k]);
        });
  }
  const bool takes_log = mapping.op.kind == Kind::LogSoftmax;
  const Scratch<T> totals(mapping.rows);
  T* const sums = totals.data();
  const auto term = TPRISM_KERNEL(Index row, Index k)->T {
    return out_gradient[row * width + k] * (takes_log ? T{1} : out[row * width + k]);
  };
  reduce_rows(mapping.rows, width, T{0}, term, Plus{}, sums);
  for_each(
      count, TPRISM_KERNEL(Index k) {
        in_gradient[k] = takes_log ? out_gradient[k] - std::exp(out[k]) * sums[k / width]
                                   : out[k] * (out_gradient[k] - sums[k / width]);
      });
}

template void apply(const Mapping&, const float*, float*);
template void apply(const Mapping&, const double*, double*);
template void apply_gradient(const Mapping&, const float*, const float*, const float*, float*);
template void apply_gradient(const Mapping&, const double*, const double*, const double*, double*);

}  // namespace tprism::cuda
