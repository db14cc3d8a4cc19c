#include "cpu/lane_products.hpp"

#include <cfenv>
#include <type_traits>

#include "cpu/arrays.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {
namespace {

using Doubles = Packet<double>;
constexpr Index kPacketSize = packets::packet_traits<double>::size;
/// Threads repay their start only on this many times the usual work.
constexpr Index kLanesPerOperation = 8;

template <class Ring, class Number>
EIGEN_ALWAYS_INLINE Number add_product(Number sum, Number weight, Number value) {
  return Ring::plus(sum, Ring::times(weight, value));
}

constexpr int kLaneRegisters = kRowRegisters / 2;

/// Calls `body(rows)` on shares with about the same number of entries. An underflow in any of
/// them shows in the calling thread's flag.
template <class Body>
void for_row_shares(const SparseRows& matrix, Index stride, const Body& body) {
  const Index entries = matrix.starts[matrix.count];
  const Index work = (entries + matrix.count) * (stride + 1) / kLanesPerOperation / 2;
  std::atomic<bool> has_underflowed{false};
  in_parallel(threads_for(work), [&](Worker worker) {
    if (worker.number > 0) std::feclearexcept(FE_UNDERFLOW);
    const auto row_at = [&](Index entry) -> Index {
      return std::lower_bound(matrix.starts, matrix.starts + matrix.count, entry) - matrix.starts;
    };
    const Range share = worker.share(entries);
    const bool is_last = worker.number + 1 == worker.count;
    body(Range{row_at(share.begin), is_last ? matrix.count : row_at(share.end)});
    if (worker.number > 0 && std::fetestexcept(FE_UNDERFLOW) != 0) has_underflowed = true;
  });
  if (has_underflowed) std::feraiseexcept(FE_UNDERFLOW);
}

/// Two sums, so that a row's additions do not all wait for each other.
template <class Ring, bool Uniform>
void multiply_one_lane(const SparseRows matrix, Range rows, const double* in, double* out) {
  Index entry = matrix.starts[rows.begin];
  const auto add = [&](double sum, Index at) {
    const double value = in[matrix.columns[at]];
    return Ring::plus(sum, Uniform ? value : Ring::times(matrix.weights[at], value));
  };
  const double shared = Uniform ? matrix.weights[0] : Ring::kOne;
  for (Index row = rows.begin; row < rows.end; ++row) {
    double even = Ring::kZero;
    double odd = Ring::kZero;
    const Index end = matrix.starts[row + 1];
    for (; entry + 4 <= end; entry += 4) {
      even = add(add(even, entry), entry + 2);
      odd = add(add(odd, entry + 1), entry + 3);
    }
    for (; entry < end; ++entry) even = add(even, entry);
    out[row] = Ring::times(shared, Ring::plus(even, odd));
  }
}

template <class Ring>
void multiply_rows(const SparseRows matrix, Range rows, const double* in, double* out,
                   Index stride) {
  if (stride == 1 && matrix.is_uniform) return multiply_one_lane<Ring, true>(matrix, rows, in, out);
  if (stride == 1) return multiply_one_lane<Ring, false>(matrix, rows, in, out);
  for_tiles<double, kLaneRegisters>(stride, [&](auto number, auto registers, Index lane) {
    using Number = decltype(number);
    for (Index row = rows.begin; row < rows.end; ++row) {
      Number sums[registers];
      for (Number& sum : sums) sum = packets::pset1<Number>(Ring::kZero);
      for (Index entry = matrix.starts[row]; entry < matrix.starts[row + 1]; ++entry) {
        const Number weight = packets::pset1<Number>(matrix.weights[entry]);
        const double* from = as_base(in + lane + matrix.columns[entry] * stride);
        for (int k = 0; k < registers; ++k) {
          sums[k] =
              add_product<Ring>(sums[k], weight, packets::ploadu<Number>(from + k * kPacketSize));
        }
      }
      for (int k = 0; k < registers; ++k) {
        packets::pstoreu(out + row * stride + lane + k * kPacketSize, sums[k]);
      }
    }
  });
}

/// `Parts` is 0 where the weights need no gradient.
template <bool ToInput, Index Parts>
void reverse_rows(const SparseRows matrix, Range rows, const LaneGradients arrays, Index stride) {
  for_tiles<double, kLaneRegisters>(stride, [&](auto number, auto registers, Index lane) {
    using Number = decltype(number);
    for (Index row = rows.begin; row < rows.end; ++row) {
      Number sums[registers];
      Number own[registers];
      const Index at = row * stride + lane;
      for (int k = 0; k < registers; ++k) {
        own[k] = packets::ploadu<Number>(arrays.in + at + k * kPacketSize);
        sums[k] = arrays.addend != nullptr
                      ? packets::ploadu<Number>(arrays.addend + at + k * kPacketSize)
                      : number;
      }
      for (Index entry = matrix.starts[row], end = matrix.starts[row + 1]; entry < end; ++entry) {
        const Number weight = packets::pset1<Number>(matrix.weights[entry]);
        const double* from = as_base(arrays.out_gradient + lane + matrix.columns[entry] * stride);
        double* const total = Parts > 0 ? arrays.weight_gradient + entry * Parts : nullptr;
        Number dot = Parts > 1 ? packets::ploadu<Number>(total) : number;
        for (int k = 0; k < registers; ++k) {
          const Number derivative = in_register(packets::ploadu<Number>(from + k * kPacketSize));
          if (ToInput) sums[k] = packets::pmadd(weight, derivative, sums[k]);
          if (Parts > 0) dot = packets::pmadd(own[k], derivative, dot);
        }
        if (Parts > 1) {
          packets::pstoreu(total, dot);
        } else if (Parts > 0) {
          *total += packets::predux(dot);
        }
      }
      for (int k = 0; ToInput && k < registers; ++k) {
        packets::pstoreu(arrays.in_gradient + at + k * kPacketSize, sums[k]);
      }
    }
  });
}

}  // namespace

void multiply_lanes(Semiring semiring, const SparseRows& matrix, const double* in, double* out,
                    Index stride) {
  for_row_shares(matrix, stride, [&](Range rows) {
    in_semiring(semiring,
                [&](auto ring) { multiply_rows<decltype(ring)>(matrix, rows, in, out, stride); });
  });
}

Index gradient_parts(Index entries, Index stride) {
  return stride > 1 && entries * kPacketSize <= kCached<double> / 2 ? kPacketSize : 1;
}

void add_gradient_parts(const double* gradient, Index parts, Span<const int> places, double* sums) {
  for (const int place : places) {
    sums[place] += parts > 1 ? packets::predux(packets::ploadu<Doubles>(gradient)) : *gradient;
    gradient += parts;
  }
}

void reverse_lanes(const SparseRows& matrix, const LaneGradients& arrays, Index stride) {
  for_row_shares(matrix, stride, [&](Range rows) {
    if (arrays.weight_gradient == nullptr) {
      reverse_rows<true, 0>(matrix, rows, arrays, stride);
    } else if (arrays.in_gradient == nullptr) {
      arrays.parts > 1 ? reverse_rows<false, kPacketSize>(matrix, rows, arrays, stride)
                       : reverse_rows<false, 1>(matrix, rows, arrays, stride);
    } else {
      arrays.parts > 1 ? reverse_rows<true, kPacketSize>(matrix, rows, arrays, stride)
                       : reverse_rows<true, 1>(matrix, rows, arrays, stride);
    }
  });
}

void add_lanes(Semiring semiring, Span<const double* const> terms, double* out, Index count) {
  constexpr Index kPiece = 1024;
  for_ranges(count, terms.size() / kLanesPerOperation + 1, [&](Range range) {
    for (Index first = range.begin; first < range.end; first += kPiece) {
      const Index end = std::min(first + kPiece, range.end);
      if (terms[0] != out) std::copy(terms[0] + first, terms[0] + end, out + first);
      in_semiring(semiring, [&](auto ring) {
        for (const double* term : Span<const double* const>{terms.begin() + 1, terms.size() - 1}) {
#pragma omp simd
          for (Index k = first; k < end; ++k) out[k] = ring.plus(out[k], term[k]);
        }
      });
    }
  });
}

}  // namespace tprism::cpu
