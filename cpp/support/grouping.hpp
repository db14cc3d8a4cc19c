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

/// As group_by(), for the groups in a list. Each is replaced by its number's place in the result.
inline Lists<int> group_in_place(std::vector<int>& groups, Index group_count) {
  std::vector<int> next(group_count + 1);
  for (const int group : groups) ++next[group + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  Lists<int> result{{next.begin(), next.end()}, std::vector<int>(groups.size())};
  for (int number = 0; number < length(groups); ++number) {
    result.items[groups[number] = next[groups[number]]++] = number;
  }
  return result;
}

/// The numbers below `count`, stably sorted by keys below `bound`. It takes a byte at a time, so
/// its cost does not grow with the keys that are not used.
template <class KeyOf>
std::vector<int> order_by_key(Index count, Index bound, KeyOf key_of) {
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  for (int shift = 0; bound >> shift > 0; shift += 8) {
    order = group_items(
                count, 256, [&](Index k) { return key_of(order[k]) >> shift & 255; },
                [&](Index k) { return order[k]; })
                .items;
  }
  return order;
}

}  // namespace tprism
