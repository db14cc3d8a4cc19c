#include <utility>

#include "planner/lowering.hpp"

/// Operands with index sums.
namespace tprism {

/// The indices that the product sums follow the partner's order, and the others the result's, so
/// that each group is one axis of a matrix. The group that is consecutive in the operand goes last.
Lowering::View Lowering::unfolded(View view, const View& partner, IndexSet result) {
  constexpr Index kLongRun = 8;
  if (!is_folded(view)) return view;
  if (is_sparse(view)) view = densified(view);
  const Einsum::Operand& operand = batch_.einsum->operands[view.special];
  std::vector<int> axes = axes_of(view.indices & ~result, partner.strides);
  const bool sums_last =
      !axes.empty() && step_of(operand, axes.back()) == 1 && extents_[axes.back()] >= kLongRun;
  std::vector<Index> ranks(batch_index_, 1);
  for (Index k = 0; k < length(batch_.axes); ++k) ranks[batch_.axes[k]] = -k;
  const std::vector<int> kept = axes_of(view.indices & result, ranks);
  axes.insert(sums_last ? axes.begin() : axes.end(), kept.begin(), kept.end());
  // All of a sampled index is unfolded, and read at the samples afterwards.
  const std::vector<Index> sampled = std::exchange(extents_, batch_.einsum->extents);
  View whole = temporary(view.access.offsets.is_shared() ? operand.indices : view.indices, axes);
  extents_ = sampled;
  emit_unfold(whole, axes, view, 1);
  whole.indices = view.indices;
  whole.gathered = view.gathered;
  return whole;
}

void Lowering::emit_unfold(const View& out, const std::vector<int>& axes, const View& in,
                           double scale) {
  const Einsum::Operand& operand = batch_.einsum->operands[in.special];
  Key key(axes.begin(), axes.end());
  key.push_back(reinterpret_cast<Index>(&operand));
  const int window = cache_.windows.intern(key, [&] {
    return std::make_shared<Window>(make_window(operand, axes, batch_.einsum->extents));
  });
  code_.emplace_back(Unfold{cache_.windows[window], out.access, in.access,
                            contains(out.indices, batch_index_) ? batch_.count : 1, scale});
}

}  // namespace tprism
