#pragma once

#include <vector>

#include "equations/einsum.hpp"
#include "support/memory.hpp"

namespace tprism {

/// How an operand with index sums unfolds into a dense array with an axis for each index, as im2col
/// does for a convolution. Entries that lie outside the operand are in no run.
struct Window {
  struct Run {
    Index unfolded;
    Index folded;
    Index length;
  };
  /// In order of the unfolded array, where a run's entries are consecutive.
  CountedVector<Run> runs;
  /// Between a run's entries in the operand.
  Index step = 0;
  /// Of the unfolded array.
  Index size = 1;
};

/// `axes` are the operand's indices, in the order that the unfolded array has them.
Window make_window(const Einsum::Operand& operand, const std::vector<int>& axes,
                   const std::vector<Index>& extents);

/// How far one step of the index moves in the operand.
Index step_of(const Einsum::Operand& operand, int index);

}  // namespace tprism
