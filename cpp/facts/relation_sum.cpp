#include "facts/relation_sum.hpp"

#include <numeric>

#include "support/settings.hpp"

namespace tprism {
namespace {

/// Rows that are longer on average are united as they are.
constexpr Index kShortRow = 4;
constexpr Index kMostLoose = 1 << 22;

}  // namespace

void RelationSum::make_room(Index count) {
  if (static_cast<Index>(used_) >= kMostLoose) settle();
  if (used_ + count > loose_.size()) loose_.resize(std::max(used_ + count, used_ + used_ / 2));
}

void RelationSum::settle() {
  if (used_ == 0) return;
  const Span<const Id> tuples{loose_.data(), static_cast<Index>(std::exchange(used_, 0))};
  merge_into(whole_, share(Relation::from_tuples(arity(), tuples)));
}

void RelationSum::add(const RelationPtr& more, const Columns& columns) {
  const bool is_in_order = is_identity(columns) && more->arity() == arity();
  if (arity() < 2 || more->arity() < 2 || (is_in_order && empty()) ||
      (keeps_rows(*more, columns) ? more->size() > kShortRow * more->row_count()
                                  : transposes_by_blocks(*more, columns))) {
    return merge_into(whole_, is_in_order ? more : share(rearrange(*more, columns)));
  }
  more->for_each_row([&](const Id* prefix, const Row& row) {
    poll_now_and_then();
    add(prefix, more->arity() - 1, row, columns);
  });
}

void RelationSum::add(const RelationPtr& more) {
  Columns columns(arity());
  std::iota(columns.begin(), columns.end(), 0);
  add(more, columns);
}

void RelationSum::absorb(RelationSum& other) {
  merge_into(whole_, std::exchange(other.whole_, share(Relation(arity()))));
  if (other.used_ > used_) {
    loose_.swap(other.loose_);
    std::swap(used_, other.used_);
  }
  loose_.resize(used_);
  loose_.insert(loose_.end(), other.loose_.data(), other.loose_.data() + other.used_);
  used_ = loose_.size();
  other = RelationSum(arity());
}

RelationPtr RelationSum::take() {
  settle();
  loose_ = CountedVector<Id>();
  return std::exchange(whole_, share(Relation(arity())));
}

}  // namespace tprism
