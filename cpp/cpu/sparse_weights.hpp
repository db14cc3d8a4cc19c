#pragma once

#include <algorithm>
#include <initializer_list>
#include <vector>

#include "executor/backend.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {

/// Most of a hinge's gradient is zeros. Where that holds of a long batch's scalar weights, this
/// drops the members that add nothing from `count`, `weights` and the `others`.
template <class T>
void drop_zero_weights(Index& count, Operand& weights, std::initializer_list<Offsets*> others) {
  constexpr Index kShortest = 1024;
  constexpr Index kMembersPerNonzero = 4;
  if (count < kShortest || weights.offsets.is_listed() || weights.offsets.step() != 1) return;
  const T* values = static_cast<const T*>(weights.data) + weights.offsets[0];
  const Index nonzero = count - std::count(values, values + count, T{0});
  if (nonzero * kMembersPerNonzero > count) return;
  std::vector<Index> kept(nonzero + 1);
  for (Index member = 0, next = 0; member < count; ++member) {
    kept[next] = member;
    next += static_cast<Index>(values[member] != 0);
  }
  kept.pop_back();
  weights.offsets = weights.offsets.select(kept);
  for (Offsets* offsets : others) *offsets = offsets->select(kept);
  count = nonzero;
}

/// The members' weights times `scale`, in the order of their rows.
template <class T>
std::vector<T> weights_by_row(const RowOrder& order, const Operand& weights, T scale) {
  constexpr Index kLookupCost = 4;
  const std::vector<int>& members = order.members.items;
  std::vector<T> sorted(members.size());
  for_ranges(length(members), kLookupCost, [&](Range range) {
    const Offsets offsets = weights.offsets;
    for (Index k = range.begin; k < range.end; ++k) {
      sorted[k] = scale * static_cast<const T*>(weights.data)[offsets[members[k]]];
    }
  });
  return sorted;
}

}  // namespace tprism::cpu
