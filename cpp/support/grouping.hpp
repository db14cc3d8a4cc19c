#pragma once

#include <numeric>
#include <vector>

#include "support/index.hpp"

namespace tprism {

/// Lists of varying length, stored end to end.
template <class T>
struct Lists {
  std::vector<Index> starts{0};
  std::vector<T> items;

  Index size() const { return length(starts) - 1; }
  Span<const T> operator[](Index list) const {
    return {items.data() + starts[list], starts[list + 1] - starts[list]};
  }
  /// Ends the list that holds the items added since the last call.
  void close() { starts.push_back(length(items)); }
  template <class Range>
  void add(const Range& list) {
    items.insert(items.end(), list.begin(), list.end());
    close();
  }
};

/// A stable counting sort of `item_of(0)` to `item_of(count - 1)`.
template <class GroupOf, class ItemOf>
auto group_items(Index count, Index groups, GroupOf group_of, ItemOf item_of) {
  Lists<decltype(item_of(0))> result;
  result.starts.assign(groups + 2, 0);
  for (Index number = 0; number < count; ++number) ++result.starts[group_of(number) + 2];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.items.resize(count);
  for (Index number = 0; number < count; ++number) {
    result.items[result.starts[group_of(number) + 1]++] = item_of(number);
  }
  result.starts.pop_back();
  return result;
}

/// The numbers below `count`, by group.
template <class GroupOf>
Lists<int> group_by(Index count, Index groups, GroupOf group_of) {
  return group_items(count, groups, group_of,
                     [](Index number) { return static_cast<int>(number); });
}

}  // namespace tprism
