#include "planner/window.hpp"

#include <algorithm>

#include "support/settings.hpp"

namespace tprism {
namespace {

Index factor_of(const IndexSum& sum, int index) {
  Index factor = 0;
  for (const IndexSum::Multiple& multiple : sum.multiples) {
    if (multiple.index == index) factor += multiple.factor;
  }
  return factor;
}

/// Of a positive divisor.
Index rounded_up(Index number, Index divisor) {
  return number / divisor + static_cast<Index>(number % divisor > 0);
}

/// The run along `last`, with the other indices at their values.
Window::Run run_at(const Einsum::Operand& operand, const std::vector<Index>& values, int last,
                   Index extent) {
  const auto start_of = [&](const IndexSum& sum) {
    Index position = sum.constant;
    for (const auto [index, factor] : sum.multiples) position += factor * values[index];
    return position;
  };
  Index first = 0;
  Index end = extent;
  for (const Einsum::Axis& axis : operand.axes) {
    if (axis.index != kSum) continue;
    const Index factor = factor_of(axis.sum, last);
    // Falling positions are rising ones, seen from the other end.
    const Index start = factor < 0 ? axis.extent - 1 - start_of(axis.sum) : start_of(axis.sum);
    if (factor != 0) {
      first = std::max(first, rounded_up(-start, std::abs(factor)));
      end = std::min(end, rounded_up(axis.extent - start, std::abs(factor)));
    } else if (start < 0 || start >= axis.extent) {
      return {0, 0, 0};
    }
  }
  if (first >= end) return {0, 0, 0};
  Index folded = 0;
  for (const Einsum::Axis& axis : operand.axes) {
    if (axis.index >= 0) folded += axis.stride * (axis.index == last ? first : values[axis.index]);
    if (axis.index == kSum)
      folded += axis.stride * (start_of(axis.sum) + first * factor_of(axis.sum, last));
  }
  return {first, folded, end - first};
}

}  // namespace

Index step_of(const Einsum::Operand& operand, int index) {
  Index step = operand.strides[index];
  for (const Einsum::Axis& axis : operand.axes) {
    // A longer step leaves the axis at once.
    step += axis.stride * std::clamp(factor_of(axis.sum, index), -axis.extent, axis.extent);
  }
  return step;
}

Window make_window(const Einsum::Operand& operand, const std::vector<int>& axes,
                   const std::vector<Index>& extents) {
  Window window;
  for (const int index : axes) window.size = checked_product(window.size, extents[index]);
  static_cast<void>(Reservation(window.size));
  const int last = axes.empty() ? kPick : axes.back();
  const Index width = axes.empty() ? 1 : extents[last];
  if (!axes.empty()) window.step = step_of(operand, last);
  std::vector<Index> values(extents.size());
  for (Index start = 0; start < window.size; start += width) {
    poll_now_and_then();
    Window::Run run = run_at(operand, values, last, width);
    run.unfolded += start;
    Window::Run* const before = window.runs.empty() ? nullptr : &window.runs.back();
    if (before != nullptr && before->unfolded + before->length == run.unfolded &&
        before->folded + before->length * window.step == run.folded) {
      before->length += run.length;
    } else if (run.length > 0) {
      window.runs.push_back(run);
    }
    for (Index k = length(axes) - 2; k >= 0 && ++values[axes[k]] == extents[axes[k]]; --k) {
      values[axes[k]] = 0;
    }
  }
  return window;
}

}  // namespace tprism
