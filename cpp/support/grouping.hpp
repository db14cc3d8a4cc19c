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

/// A stable counting sort of the numbers below `count`. A negative group leaves a number out.
template <class GroupOf>
Lists<int> group_by(Index count, Index groups, GroupOf group_of) {
  Lists<int> result;
  result.starts.assign(groups + 2, 0);
  for (Index number = 0; number < count; ++number) {
    if (const Index group = group_of(number); group >= 0) ++result.starts[group + 2];
  }
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.items.resize(result.starts.back());
  for (Index number = 0; number < count; ++number) {
    if (const Index group = group_of(number); group >= 0) {
      result.items[result.starts[group + 1]++] = static_cast<int>(number);
    }
  }
  result.starts.pop_back();
  return result;
}

}  // namespace tprism
