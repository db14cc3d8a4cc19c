#include "groups.hpp"
#include "kernels.hpp"
#include "launch.hpp"

namespace tprism::cuda {
namespace {

/// A window, by the entries of the result: for each, the entries of the input that add to it.
template <class T>
void move_entries(const Window& window, const LinearCall& call, bool folds) {
  std::vector<std::pair<Index, Index>> moves;
  for (const Window::Run& run : window.runs) {
    for (Index k = 0; k < run.length; ++k) {
      const Index folded = run.folded + k * window.step;
      moves.emplace_back(folds ? folded : run.unfolded + k, folds ? run.unfolded + k : folded);
    }
  }
  if (moves.empty()) return;
  const Index span = std::max_element(moves.begin(), moves.end())->first + 1;
  const Lists<Index> sources = group_items(
      length(moves), span, [&](Index k) { return moves[k].first; },
      [&](Index k) { return moves[k].second; });
  const Groups<Place> groups = group_members({call.out, call.in, {}, call.count, {}});
  const Index group_count = groups.count();
  const Scratch<Index> held_starts(sources.starts);
  const Scratch<Index> held_sources(sources.items);
  const GroupView<Place> members = groups.view();
  const Index* const starts = held_starts.data();
  const Index* const from = held_sources.data();
  T* const out = on_device(static_cast<T*>(call.out.data));
  const T* const in = on_device(static_cast<const T*>(call.in.data));
  const auto scale = static_cast<T>(call.scale);
  for_each(
      group_count * span, TPRISM_KERNEL(Index thread) {
        const Index group = thread / span;
        const Index entry = thread % span;
        // Another member's entries may lie in the gaps.
        if (starts[entry] == starts[entry + 1]) return;
        const Index first = members.first(group);
        const Index end = members.end(group);
        if (first == end) return;
        T sum = 0;
        for (Index member = first; member < end; ++member) {
          for (Index k = starts[entry]; k < starts[entry + 1]; ++k)
            sum += in[members[member].left + from[k]];
        }
        out[members[first].out + entry] += scale * sum;
      });
}

struct HeldMatrix {
  explicit HeldMatrix(const SparseMatrix& matrix)
      : rows(matrix.rows.data(), length(matrix.rows)),
        starts(matrix.starts.data(), length(matrix.starts)),
        columns(matrix.columns.data(), length(matrix.columns)),
        values(matrix.values.data(), length(matrix.values)) {}

  Scratch<Index> rows, starts, columns;
  Scratch<double> values;
};

}  // namespace

template <class T>
void unfold(const Window& window, const LinearCall& call) {
  move_entries<T>(window, call, false);
}

template <class T>
void fold(const Window& window, const LinearCall& call) {
  move_entries<T>(window, call, true);
}

/// Neighbouring threads take neighbouring entries of a row, and the order of a sum never varies.
template <class T>
void multiply(const SparseMatrix& matrix, const LinearCall& call) {
  if (matrix.rows.empty()) return;
  if (!matrix.on_device) matrix.on_device = std::make_shared<HeldMatrix>(matrix);
  const HeldMatrix& held = *static_cast<const HeldMatrix*>(matrix.on_device.get());
  const Index* const rows = held.rows.data();
  const Index* const starts = held.starts.data();
  const Index* const columns = held.columns.data();
  const double* const values = held.values.data();
  T* const out = on_device(static_cast<T*>(call.out.data)) + call.out.offsets[0];
  const T* const in = on_device(static_cast<const T*>(call.in.data)) + call.in.offsets[0];
  const Index width = call.width;
  const auto scale = static_cast<T>(call.scale);
  for_each(
      length(matrix.rows) * width, TPRISM_KERNEL(Index thread) {
        const Index row = thread / width;
        T sum = 0;
        for (Index k = starts[row]; k < starts[row + 1]; ++k)
          sum += static_cast<T>(values[k]) * in[columns[k] + thread % width];
        out[rows[row] + thread % width] += scale * sum;
      });
}

template void unfold<float>(const Window&, const LinearCall&);
template void unfold<double>(const Window&, const LinearCall&);
template void fold<float>(const Window&, const LinearCall&);
template void fold<double>(const Window&, const LinearCall&);
template void multiply<float>(const SparseMatrix&, const LinearCall&);
template void multiply<double>(const SparseMatrix&, const LinearCall&);

}  // namespace tprism::cuda
