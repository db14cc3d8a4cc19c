#pragma once

#include <memory>
#include <vector>

#include "support/grouping.hpp"

namespace tprism {

/// The members of a batch, sorted by the rows of an array in which they start.
struct RowOrder {
  Lists<int> members;
  /// Where each member is among `members.items`.
  std::vector<int> places;
  /// Whether each starts where its row does.
  bool is_aligned = true;
};

/// Where each member of a batch starts in an array: evenly spaced, or listed one by one.
class Offsets {
 public:
  Offsets() = default;
  Offsets(Index base, Index step) : base_(base), step_(step) {}

  /// Keeps the list only where it is not evenly spaced.
  static Offsets from(std::vector<Index> list);

  Index operator[](Index member) const {
    member += skipped_;
    if (repeats_ > 1) member = divide(member, per_repeat_);
    return base_ + (list_ != nullptr ? list_[member] : step_ * member);
  }
  /// Calls `use(offset_of)` with the simplest function that does, for a long loop.
  template <class Use>
  void with_lookup(Use use) const {
    if (repeats_ > 1 && list_ != nullptr) return use([this](Index k) { return (*this)[k]; });
    if (repeats_ > 1) {
      return use([base = base_, step = step_, skipped = skipped_, share = per_repeat_](Index k) {
        return base + step * divide(k + skipped, share);
      });
    }
    if (list_ == nullptr) {
      return use([base = (*this)[0], step = step_](Index member) { return base + step * member; });
    }
    use([list = list_ + skipped_, base = base_](Index member) { return base + list[member]; });
  }
  bool is_listed() const { return list_ != nullptr || repeats_ > 1; }
  /// Whether every member has the same place.
  bool is_shared() const { return !is_listed() && step_ == 0; }
  /// Of offsets that are not listed.
  Index step() const { return step_; }

  Offsets shifted(Index distance) const;
  Offsets without_first(Index members) const;
  Offsets select(std::vector<Index> members) const;
  /// Each offset so many times over. These offsets must not be repeated already.
  Offsets repeated(Index times) const;

  /// The first `count` members, grouped by the row of `row_size` elements in which they start.
  /// A product, its gradient and the optimiser all want the same order, so the last one is kept.
  std::shared_ptr<const RowOrder> by_row(Index count, Index row_size, Index rows) const;

  /// Exact for any size that memory holds, and far cheaper than an integer division.
  static Index divide(Index number, double reciprocal) {
    return static_cast<Index>((static_cast<double>(number) + 0.5) * reciprocal);
  }

 private:
  struct Listing {
    std::vector<Index> offsets;
    std::vector<Index> grouped_for;
    std::shared_ptr<const RowOrder> grouped;
  };

  Index base_ = 0;
  Index step_ = 0;
  Index skipped_ = 0;
  Index repeats_ = 1;
  double per_repeat_ = 1;
  const Index* list_ = nullptr;
  std::shared_ptr<Listing> listing_;
};

}  // namespace tprism
