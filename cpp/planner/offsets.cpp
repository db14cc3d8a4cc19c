#include "planner/offsets.hpp"

#include <utility>

namespace tprism {

Offsets Offsets::from(std::vector<Index> list) {
  const Index base = list.empty() ? 0 : list[0];
  const Index step = list.size() < 2 ? 0 : list[1] - base;
  bool even = step >= 0;
  for (Index k = 2; even && k < length(list); ++k) even = list[k] == base + k * step;
  if (even) return {base, step};
  Offsets result;
  result.listing_ = std::make_shared<Listing>(Listing{std::move(list), {}, {}});
  result.list_ = result.listing_->offsets.data();
  return result;
}

Offsets Offsets::shifted(Index distance) const {
  Offsets result = *this;
  result.base_ += distance;
  return result;
}

Offsets Offsets::without_first(Index members) const {
  Offsets result = *this;
  result.skipped_ += members;
  return result;
}

Offsets Offsets::select(std::vector<Index> members) const {
  for (Index& member : members) member = (*this)[member];
  return from(std::move(members));
}

Offsets Offsets::repeated(Index times) const {
  if (is_shared()) return *this;
  Offsets result = *this;
  result.skipped_ *= times;
  result.repeats_ = times;
  result.per_repeat_ = 1 / static_cast<double>(times);
  return result;
}

std::shared_ptr<const RowOrder> Offsets::by_row(Index count, Index row_size, Index rows) const {
  const std::vector<Index> request{count, row_size, rows, base_, skipped_, repeats_};
  if (listing_ && listing_->grouped_for == request) return listing_->grouped;
  const double per_element = 1 / static_cast<double>(row_size);
  auto grouped = std::make_shared<RowOrder>();
  std::vector<int>& places = grouped->places;
  places.resize(count);
  Index remainders = 0;
  with_lookup([&](const auto offset_of) {
    for (Index member = 0; member < count; ++member) {
      const Index row = divide(offset_of(member), per_element);
      places[member] = static_cast<int>(row);
      remainders |= offset_of(member) - row * row_size;
    }
  });
  grouped->is_aligned = remainders == 0;
  grouped->members = group_in_place(places, rows);
  if (listing_) {
    listing_->grouped_for = request;
    listing_->grouped = grouped;
  }
  return grouped;
}

}  // namespace tprism
