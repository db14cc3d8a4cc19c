#include "ops/reducers.hpp"

#include "cpu/kernels.hpp"
#include "cpu/registers.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {
namespace {

/// One long row. Its last register overlaps the one before, which a pivot does not mind.
template <class Op, class T>
T reduce_row(const T* x, Index count) {
  using N = Register<T>;
  if (count < 2 * N::kSize) return ops::reduced<Op, T>(count, [x](Index k) { return x[k]; });
  N pivots = N::load(x + count - N::kSize, N::kSize);
  for (Index k = 0; Op::kPivots && k + N::kSize < count; k += N::kSize) {
    pivots = Op::pivot(pivots, N::load(x + k, N::kSize));
  }
  std::array<T, N::kSize> each;
  pivots.store(each.data(), N::kSize);
  T pivot = each[0];
  for (const T other : each) pivot = Op::pivot(pivot, other);
  N sums(0);
  for_registers<T>(Op::kSums ? count : 0, [&](Index first, Index size) {
    sums = sums + Op::term(N::load(x + first, size), N(pivot)).first(size);
  });
  return Op::value(pivot, sums.sum(), static_cast<T>(count));
}

template <class Op, class T>
void share_along_row(const T* x, Index count, T y, T dy, T* dx) {
  using N = Register<T>;
  N totals(0);
  for_registers<T>(count, [&](Index first, Index size) {
    const N weights = Op::weight(N::load(x + first, size), N(y));
    weights.store(dx + first, size);
    totals = totals + weights.first(size);
  });
  Array<T>(dx, count) *= Op::share(dy, totals.sum());
}

/// Calls `body(op, where its entries start, where its results do, their count)` on pieces.
template <class Body>
void for_results(const Reduction& reduction, const Body& body) {
  constexpr Index kPiece = 1024;
  const Index inner = reduction.inner;
  const Index pieces = (inner + kPiece - 1) / kPiece;
  for_ranges(
      reduction.outer * pieces, 2 * reduction.extent * std::min(inner, kPiece), [&](Range range) {
        ops::Reducers::with(reduction.reducer, [&](auto op) {
          for (Index k = range.begin; k < range.end; ++k) {
            const Index row = pieces == 1 ? k : k / pieces;
            const Range piece = within((k - row * pieces) * kPiece, kPiece, reduction.inner);
            const Index first = row * reduction.inner;
            body(op, first * reduction.extent + piece.begin, first + piece.begin, piece.size());
          }
        });
      });
}

}  // namespace

template <class T>
void reduce(const Reduction& reduction, const T* in, T* out) {
  using N = Register<T>;
  const Index extent = reduction.extent;
  const Index inner = reduction.inner;
  for_results(reduction, [=](auto op, Index entries, Index results, Index count) {
    using Op = decltype(op);
    if (inner == 1) {
      out[results] = reduce_row<Op>(in + entries, extent);
      return;
    }
    for_registers<T>(count, [=](Index first, Index size) {
      const auto entry = [=](Index k) { return N::load(in + entries + first + k * inner, size); };
      ops::reduced<Op, N>(extent, entry).store(out + results + first, size);
    });
  });
}

template <class T>
void reduce_gradient(const Reduction& reduction, const T* in, const T* out, const T* out_gradient,
                     T* in_gradient) {
  using N = Register<T>;
  const Index extent = reduction.extent;
  const Index inner = reduction.inner;
  for_results(reduction, [=](auto op, Index entries, Index results, Index count) {
    using Op = decltype(op);
    if (inner == 1) {
      return share_along_row<Op>(in + entries, extent, out[results], out_gradient[results],
                                 in_gradient + entries);
    }
    for_registers<T>(count, [=](Index first, Index size) {
      const Index start = entries + first;
      ops::share_gradient<Op>(
          extent, [=](Index k) { return N::load(in + start + k * inner, size); },
          N::load(out + results + first, size), N::load(out_gradient + results + first, size),
          [=](Index k, N dx) { dx.store(in_gradient + start + k * inner, size); });
    });
  });
}

template void reduce(const Reduction&, const float*, float*);
template void reduce(const Reduction&, const double*, double*);
template void reduce_gradient(const Reduction&, const float*, const float*, const float*, float*);
template void reduce_gradient(const Reduction&, const double*, const double*, const double*,
                              double*);

}  // namespace tprism::cpu
