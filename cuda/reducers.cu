#include "kernels.hpp"
#include "launch.hpp"
#include "ops/reducers.hpp"

namespace tprism::cuda {
namespace {

template <class Op>
struct Pivot {
  template <class T>
  __host__ __device__ T operator()(T a, T b) const {
    return Op::pivot(a, b);
  }
};

/// Where the kth entry of a result lies.
struct Places {
  Index extent;
  Index inner;

  __host__ __device__ Index operator()(Index result, Index k) const {
    return (result / inner * extent + k) * inner + result % inner;
  }
};

template <class Op, class T>
void reduce_with(const Reduction& reduction, const T* x, T* y) {
  const Places at{reduction.extent, reduction.inner};
  const Index results = reduction.result_size();
  const Scratch<T> held(results);
  T* const sums = held.data();
  const auto infinity = static_cast<T>(HUGE_VAL);
  const T outdone = Op::pivot(infinity, -infinity) == infinity ? -infinity : infinity;
  const auto entry = TPRISM_KERNEL(Index result, Index k)->T { return x[at(result, k)]; };
  reduce_rows(results, Op::kPivots ? at.extent : 0, outdone, entry, Pivot<Op>{}, y);
  const auto term = TPRISM_KERNEL(Index result, Index k)->T {
    return Op::term(x[at(result, k)], y[result]);
  };
  reduce_rows(results, Op::kSums ? at.extent : 0, T{0}, term, Plus{}, sums);
  for_each(
      results,
      TPRISM_KERNEL(Index k) { y[k] = Op::value(y[k], sums[k], static_cast<T>(at.extent)); });
}

template <class Op, class T>
void share_gradients(const Reduction& reduction, const T* x, const T* y, const T* dy, T* dx) {
  const Places at{reduction.extent, reduction.inner};
  const Index results = reduction.result_size();
  const Scratch<T> held(results);
  T* const totals = held.data();
  const auto weight = TPRISM_KERNEL(Index result, Index k)->T {
    return Op::weight(x[at(result, k)], y[result]);
  };
  reduce_rows(results, at.extent, T{0}, weight, Plus{}, totals);
  for_each(
      results * at.extent, TPRISM_KERNEL(Index k) {
        const Index result = k / (at.extent * at.inner) * at.inner + k % at.inner;
        dx[k] = Op::share(dy[result], totals[result]) * Op::weight(x[k], y[result]);
      });
}

}  // namespace

template <class T>
void reduce(const Reduction& reduction, const T* in, T* out) {
  ops::Reducers::with(reduction.reducer,
                      [&](auto op) { reduce_with<decltype(op)>(reduction, in, out); });
}

template <class T>
void reduce_gradient(const Reduction& reduction, const T* in, const T* out, const T* out_gradient,
                     T* in_gradient) {
  ops::Reducers::with(reduction.reducer, [&](auto op) {
    share_gradients<decltype(op)>(reduction, in, out, out_gradient, in_gradient);
  });
}

template void reduce(const Reduction&, const float*, float*);
template void reduce(const Reduction&, const double*, double*);
template void reduce_gradient(const Reduction&, const float*, const float*, const float*, float*);
template void reduce_gradient(const Reduction&, const double*, const double*, const double*,
                              double*);

}  // namespace tprism::cuda
