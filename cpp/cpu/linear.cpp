#include <array>

#include "cpu/arrays.hpp"
#include "cpu/kernels.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {
namespace {

/// A step that the compiler knows gives whole registers and shuffles in place of single loads.
template <bool Folds, class T, class Step>
void add_runs_of(Span<const Window::Run> runs, Step step, T scale, const T* __restrict in,
                 T* __restrict out) {
  for (const auto [unfolded, folded, count] : runs) {
    const T* const from = in + (Folds ? unfolded : folded);
    T* const to = out + (Folds ? folded : unfolded);
    for (Index k = 0; k < count; ++k)
      to[Folds ? k * step : k] += scale * from[Folds ? k : k * step];
  }
}

template <bool Folds, class T>
void move_member(const Window& window, Range runs, const LinearCall& call, Index member) {
  const auto add = [&](auto step) {
    add_runs_of<Folds>({window.runs.data() + runs.begin, runs.size()}, step,
                       static_cast<T>(call.scale),
                       static_cast<const T*>(call.in.data) + call.in.offsets[member],
                       static_cast<T*>(call.out.data) + call.out.offsets[member]);
  };
  if (window.step == 1) return add(std::integral_constant<Index, 1>{});
  window.step == 2 ? add(std::integral_constant<Index, 2>{}) : add(window.step);
}

/// Runs overlap in the folded array, and members may share their place in either.
template <bool Folds, class T>
void move_members(const Window& window, const LinearCall& call) {
  const Index runs = length(window.runs);
  if (!call.out.offsets.is_listed() && !call.out.offsets.is_shared() && call.count > 1) {
    return for_ranges(call.count, window.size, [&](Range members) {
      for (Index k = members.begin; k < members.end; ++k)
        move_member<Folds, T>(window, {0, runs}, call, k);
    });
  }
  for (Index member = 0; member < call.count; ++member) {
    poll();
    in_parallel(Folds ? 1 : threads_for(window.size), [&](Worker worker) {
      move_member<Folds, T>(window, worker.share(runs), call, member);
    });
  }
}

template <class T>
void multiply_rows(const SparseMatrix& matrix, Range rows, const LinearCall& call) {
  const T* const in = static_cast<const T*>(call.in.data) + call.in.offsets[0];
  T* const out = static_cast<T*>(call.out.data) + call.out.offsets[0];
  const Index* const columns = matrix.columns.data();
  const double* const values = matrix.values.data();
  const Index last = length(matrix.columns) - 1;
  for (Index row = rows.begin; row < rows.end; ++row) {
    for_tiles<T, kRowRegisters>(call.width, [&](auto zero, auto registers, Index first) {
      using Number = decltype(zero);
      constexpr Index kStep = kLanesOf<Number>;
      constexpr Index kAhead = 8;
      std::array<Number, registers> sums;
      sums.fill(zero);
      for (Index k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
        const Number weight = packets::pset1<Number>(static_cast<T>(values[k]));
        const T* const from = in + columns[k] + first;
        const T* const coming = in + columns[std::min(k + kAhead, last)] + first;
        for (int r = 0; r < registers; ++r) {
          sums[r] = packets::pmadd(weight, packets::ploadu<Number>(from + r * kStep), sums[r]);
          if (kStep > 1 && r * kStep % kLine<T> == 0) __builtin_prefetch(coming + r * kStep);
        }
      }
      const Number scale = packets::pset1<Number>(static_cast<T>(call.scale));
      for (int r = 0; r < registers; ++r) {
        T* const to = out + matrix.rows[row] + first + r * kStep;
        packets::pstoreu(to, packets::pmadd(scale, sums[r], packets::ploadu<Number>(to)));
      }
    });
  }
}

}  // namespace

template <class T>
void unfold(const Window& window, const LinearCall& call) {
  move_members<false, T>(window, call);
}

template <class T>
void fold(const Window& window, const LinearCall& call) {
  move_members<true, T>(window, call);
}

template <class T>
void multiply(const SparseMatrix& matrix, const LinearCall& call) {
  const Index rows = length(matrix.rows);
  if (rows == 0) return;
  for_ranges(rows, (length(matrix.columns) / rows + 1) * (call.width + 8),
             [&](Range range) { multiply_rows<T>(matrix, range, call); });
}

template void unfold<float>(const Window&, const LinearCall&);
template void unfold<double>(const Window&, const LinearCall&);
template void fold<float>(const Window&, const LinearCall&);
template void fold<double>(const Window&, const LinearCall&);
template void multiply<float>(const SparseMatrix&, const LinearCall&);
template void multiply<double>(const SparseMatrix&, const LinearCall&);

}  // namespace tprism::cpu
