#include "facts/cursor.hpp"

#include <numeric>

namespace tprism {
namespace {

/// Longer rows are probed one by one: that is quick, and their transpose would be large.
constexpr Index kLongestRowsToRearrange = 64;

Columns columns_for(const Relation& relation, const Cursor::Pattern& pattern) {
  Columns natural(pattern.size());
  std::iota(natural.begin(), natural.end(), 0);
  Columns given_first = natural;
  std::stable_partition(given_first.begin(), given_first.end(),
                        [&](int column) { return pattern[column].has_value(); });
  const bool pays = relation.has_arrangement(given_first) ||
                    relation.size() <= kLongestRowsToRearrange * relation.row_count();
  return pays ? given_first : natural;
}

}  // namespace

Cursor::Cursor(RelationPtr relation, const Pattern& pattern)
    : relation_(std::move(relation)),
      columns_(columns_for(*relation_, pattern)),
      root_(relation_->arranged(columns_).root()),
      path_(pattern.size() - 1),
      prefix_(path_.size()) {
  for (const int column : columns_) pattern_.push_back(pattern[column]);
  if (!path_.empty()) path_[0].place = root_;
}

/// The next row whose prefix fits, or null.
const Row* Cursor::advance() {
  if (path_.empty()) return std::exchange(root_.row, nullptr);
  while (depth_ >= 0) {
    Step& step = path_[depth_];
    const std::optional<Id>& given = pattern_[depth_];
    if (step.next == (given ? 1 : step.place.count())) {
      --depth_;
      continue;
    }
    prefix_[depth_] = given ? *given : step.place.branch->keys()[step.next];
    const Relation::Place child = given ? step.place.at(*given) : step.place.child(step.next);
    ++step.next;
    if (child.row != nullptr) return child.row;
    if (child.branch != nullptr) path_[++depth_] = {child};
  }
  return nullptr;
}

bool Cursor::next_row() {
  const std::optional<Id>& given = pattern_.back();
  row_.clear();
  while (const Row* row = row_.empty() ? advance() : nullptr) {
    if (!given) {
      row->for_each([this](Id id) { row_.push_back(id); });
    } else if (row->contains(*given)) {
      row_.push_back(*given);
    }
  }
  return !row_.empty();
}

Index Cursor::count() {
  const std::optional<Id>& given = pattern_.back();
  Index total = 0;
  while (const Row* row = advance())
    total += given ? static_cast<Index>(row->contains(*given)) : row->count();
  return total;
}

}  // namespace tprism
