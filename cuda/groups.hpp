#pragma once

#include <algorithm>
#include <vector>

#include "backend/backend.hpp"
#include "launch.hpp"

namespace tprism::cuda {

struct Place {
  Index out, left, right;
};

/// A stable sort on the device. `order` gets the position that each sorted key had.
void sort_keys(const Index* keys, Index count, Index bound, int* order);

/// What a kernel sees of Groups.
template <class Member>
struct GroupView {
  const Member* members;
  const Index* starts;
  Index member_count;
  /// A batch of one is not uploaded.
  Member only;

  __host__ __device__ Member operator[](Index k) const {
    return members != nullptr ? members[k] : only;
  }
  __host__ __device__ Index first(Index group) const {
    return starts != nullptr ? starts[group] : group;
  }
  /// Without `starts`, a member that adds where the one before it does has an empty group.
  __host__ __device__ Index end(Index group) const {
    if (starts != nullptr) return starts[group + 1];
    if (group > 0 && members[group - 1].out == members[group].out) return group;
    Index past = group + 1;
    while (past < member_count && members[past].out == members[group].out) ++past;
    return past;
  }
};

/// The members of a batch on the device, with those that add to one place side by side. Their parts
/// of the result are the same or disjoint, so a group's threads have its part to themselves.
template <class Member>
class Groups {
 public:
  /// Each member's `out` is below `bound`.
  Groups(const std::vector<Member>& members, Index bound)
      : count_(length(members)),
        only_(members.empty() ? Member{} : members[0]),
        is_sorted_(std::is_sorted(members.begin(), members.end(),
                                  [](const Member& a, const Member& b) { return a.out < b.out; })),
        members_(count_ > 1 ? count_ : 0),
        starts_(is_sorted_ && count_ > 1 ? starts_of(members) : std::vector<Index>()) {
    is_sorted_ ? members_.upload(members.data()) : sort(members, bound);
  }

  Index count() const { return starts_.size() > 0 ? starts_.size() - 1 : count_; }
  GroupView<Member> view() const { return {members_.data(), starts_.data(), count_, only_}; }

  /// nvcc allows no kernel in a private function.
  void sort(const std::vector<Member>& members, Index bound) {
    const Scratch<Member> held(members);
    const Scratch<Index> held_keys(count_);
    const Scratch<int> held_order(count_);
    const Member* const given = held.data();
    Member* const sorted = members_.data();
    Index* const keys = held_keys.data();
    const int* const order = held_order.data();
    for_each(
        count_, TPRISM_KERNEL(Index k) { keys[k] = given[k].out; });
    sort_keys(keys, count_, bound, held_order.data());
    for_each(
        count_, TPRISM_KERNEL(Index k) { sorted[k] = given[order[k]]; });
  }

 private:
  /// Empty if each member is a group.
  static std::vector<Index> starts_of(const std::vector<Member>& members) {
    std::vector<Index> starts{0};
    for (Index k = 1; k <= length(members); ++k) {
      if (k == length(members) || members[k].out != members[k - 1].out) starts.push_back(k);
    }
    return starts.size() > members.size() ? std::vector<Index>() : starts;
  }

  Index count_;
  Member only_;
  bool is_sorted_;
  Scratch<Member> members_;
  Scratch<Index> starts_;
};

inline Groups<Place> group_members(const ContractCall& call) {
  std::vector<Place> members(call.count);
  for (Index k = 0; k < call.count; ++k)
    members[k] = {call.out.offsets[k], call.left.offsets[k], call.right.offsets[k]};
  return {members, call.out.size};
}

}  // namespace tprism::cuda
