#pragma once

#include <algorithm>
#include <vector>

#include "backend/backend.hpp"

namespace tprism::cuda {

struct Place {
  Index out, left, right;
};

/// The members of a batch, with those that add to one place side by side. Their parts of the
/// result are the same or disjoint, so a group's threads have its part to themselves.
struct Groups {
  std::vector<Place> members;
  /// Empty if each member is a group.
  std::vector<Index> starts;

  Index count() const { return starts.empty() ? length(members) : length(starts) - 1; }
};

inline Groups group_members(const ContractCall& call) {
  Groups groups;
  for (Index k = 0; k < call.count; ++k) {
    groups.members.push_back({call.out.offsets[k], call.left.offsets[k], call.right.offsets[k]});
  }
  const auto before = [](const Place& a, const Place& b) { return a.out < b.out; };
  std::vector<Place>& members = groups.members;
  if (!std::is_sorted(members.begin(), members.end(), before)) {
    std::stable_sort(members.begin(), members.end(), before);
  }
  for (Index k = 0; k < call.count; ++k) {
    if (k == 0 || members[k].out != members[k - 1].out) groups.starts.push_back(k);
  }
  groups.starts.push_back(call.count);
  if (groups.count() == call.count) groups.starts.clear();
  return groups;
}

}  // namespace tprism::cuda
