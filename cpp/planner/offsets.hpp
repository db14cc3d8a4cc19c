#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "support/index.hpp"

namespace tprism {

/// Where each member of a batch starts in an array: evenly spaced, or listed one by one.
class Offsets {
 public:
  Offsets() = default;
  Offsets(Index base, Index step) : base_(base), step_(step) {}

  /// Keeps the list only where it is not evenly spaced.
  static Offsets from(std::vector<Index> list) {
    Offsets result(list.empty() ? 0 : list[0], list.size() < 2 ? 0 : list[1] - list[0]);
    for (Index k = 1; k < length(list); ++k) {
      if (result.step_ < 0 || list[k] != result[k]) {
        result = Offsets();
        result.owner_ = std::make_shared<const std::vector<Index>>(std::move(list));
        result.list_ = result.owner_->data();
        break;
      }
    }
    return result;
  }

  Index operator[](Index member) const {
    return base_ + (is_listed() ? list_[member] : step_ * member);
  }
  bool is_listed() const { return list_ != nullptr; }
  /// Whether every member has the same place.
  bool is_shared() const { return !is_listed() && step_ == 0; }
  /// Of offsets that are not listed.
  Index step() const { return step_; }

  Offsets shifted(Index distance) const {
    Offsets result = *this;
    result.base_ += distance;
    return result;
  }

  Offsets without_first(Index members) const {
    Offsets result = shifted(step_ * members);
    if (is_listed()) result.list_ += members;
    return result;
  }

 private:
  Index base_ = 0;
  Index step_ = 0;
  const Index* list_ = nullptr;
  std::shared_ptr<const std::vector<Index>> owner_;
};

}  // namespace tprism
