#pragma once

#include <cstdint>
#include <vector>

#include "equations/equations.hpp"

namespace tprism {

/// A set of a term's indices, one bit each.
using IndexSet = std::uint64_t;

/// The most distinct indices in one term. The planner needs a spare bit for the batch.
constexpr int kMostIndices = 62;

inline IndexSet only(int index) { return IndexSet{1} << index; }
inline bool contains(IndexSet set, int index) { return (set & only(index)) != 0; }

/// A pattern applied to operands of known shapes. Its indices are numbered from 0.
struct Einsum {
  struct Axis {
    /// Or kPick, or kSum.
    int index;
    Index extent;
    Index stride;
    IndexSum sum = {};
  };
  struct Operand {
    IndexSet indices = 0;
    /// By index, without the sums. An index on two axes has the sum of their strides, which walks
    /// the diagonal.
    std::vector<Index> strides;
    std::vector<Axis> axes;
    bool has_picks = false;
    bool has_sums = false;

    /// -1 unless the index has one axis to itself.
    int axis_of(int index) const;
  };
  std::vector<Index> extents;
  std::vector<Operand> operands;
  /// The free indices, in the order of the result's axes.
  std::vector<int> output;
  /// Those that follow the product, innermost first. It does the leading sums and means itself.
  std::vector<ReducedIndices> reductions;
  double scale = 1;
  Signature result;

  Index volume(const std::vector<int>& indices) const;
};

/// With `check_extents` off, axes that share an index may differ in size, and only the result's
/// labels mean anything.
Einsum make_einsum(const Equations& equations, const Pattern& pattern,
                   const std::vector<int>& operand_signatures, bool check_extents);

}  // namespace tprism
