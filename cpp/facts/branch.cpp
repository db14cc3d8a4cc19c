#include "facts/branch.hpp"

#include <algorithm>
#include <limits>
#include <new>

#include "support/error.hpp"
#include "support/memory.hpp"

namespace tprism {
namespace {

constexpr Index kSearchedInTurn = 8;
constexpr Index kDirectSlotsPerKey = 4;

}  // namespace

Index Branch::bytes_for(Index capacity, Index slot_count) {
  return Index{sizeof(Block)} + capacity * Index{sizeof(Word) + sizeof(Id)} +
         slot_count * Index{sizeof(int)};
}

Branch::Branch(bool holds_rows, Index capacity, Id lowest, Id highest) {
  if (capacity > std::numeric_limits<int>::max() / 2) {
    throw Error(Fault::Memory, "a column would have more than 2^30 constants");
  }
  const Index range = Index{highest} - lowest + 1;
  const bool is_direct = range <= kDirectSlotsPerKey * capacity;
  const Index slot_count = capacity <= kSearchedInTurn ? 0 : is_direct ? range : 2 * capacity;
  block_ = new (allocate_counted(bytes_for(capacity, slot_count)))
      Block{{1},
            0,
            static_cast<std::uint32_t>(capacity),
            static_cast<std::uint32_t>(slot_count),
            lowest,
            is_direct,
            holds_rows};
  std::fill_n(slots(), slot_count, kAbsent);
}

Index Branch::bytes() const {
  if (block_ == nullptr) return 0;
  Index total = bytes_for(block_->capacity, block_->slot_count);
  for (Index number = 0; !holds_rows() && number < size(); ++number) {
    total += child<Branch>(number).bytes();
  }
  return total;
}

void Branch::release() {
  if (!is_own() && block_->owners.fetch_sub(1, std::memory_order_acq_rel) != 1) return;
  for (Index number = 0; number < size(); ++number) {
    holds_rows() ? own_child<Row>(number).~Row() : own_child<Branch>(number).~Branch();
  }
  release_counted(block_, bytes_for(block_->capacity, block_->slot_count));
}

int Branch::append(Id key) {
  const auto number = static_cast<int>(block_->size++);
  if (holds_rows()) {
    new (&own_child<Row>(number)) Row();
  } else {
    new (&own_child<Branch>(number)) Branch();
  }
  key_data()[number] = key;
  if (block_->slot_count > 0) slot_of(key) = number;
  return number;
}

void Branch::rebuild(Index capacity, Id coming) {
  Id lowest = coming;
  Id highest = coming;
  for (const Id key : keys()) {
    lowest = std::min(lowest, key);
    highest = std::max(highest, key);
  }
  // Room on both sides, so that keys that keep coming in order do not each cost a new table.
  const Id margin = (highest - lowest) / 4;
  Branch larger(holds_rows(), capacity, lowest - std::min(lowest, margin), highest + margin);
  const bool may_move = is_own();
  const auto pass_on = [may_move](auto& from, auto& to) {
    if (may_move) {
      to = std::move(from);
    } else {
      to = from;
    }
  };
  for (Index number = 0; number < size(); ++number) {
    larger.append(keys()[number]);
    holds_rows() ? pass_on(own_child<Row>(number), larger.own_child<Row>(number))
                 : pass_on(own_child<Branch>(number), larger.own_child<Branch>(number));
  }
  *this = std::move(larger);
}

void Branch::unshare() {
  if (block_ != nullptr && !is_own()) rebuild(block_->capacity, empty() ? 0 : keys()[0]);
}

int Branch::add(Id key, bool holds_rows) {
  if (block_ == nullptr) {
    *this = Branch(holds_rows, 1, key, key);
  } else if (size() == block_->capacity) {
    rebuild(size() + (size() < 1024 ? size() : size() / 2), key);
  } else if (!is_own() || (block_->slot_count > 0 && block_->is_direct &&
                           key - block_->lowest >= block_->slot_count)) {
    rebuild(block_->capacity, key);
  }
  return append(key);
}

/// Later keys of the same run move back, so that no search stops at the gap.
void Branch::vacate(Id key) {
  if (block_->is_direct) {
    slot_of(key) = kAbsent;
    return;
  }
  Word gap = probe(key);
  const auto distance = [this](Word from, Word to) {
    return to >= from ? to - from : to + block_->slot_count - from;
  };
  for (Word at = after(gap); slots()[at] != kAbsent; at = after(at)) {
    if (distance(home_of(key_data()[slots()[at]]), at) < distance(gap, at)) continue;
    slots()[gap] = slots()[at];
    gap = at;
  }
  slots()[gap] = kAbsent;
}

void Branch::remove(int number) {
  unshare();
  const auto last = static_cast<int>(size() - 1);
  if (block_->slot_count > 0) {
    vacate(key_data()[number]);
    if (number != last) slot_of(key_data()[last]) = number;
  }
  key_data()[number] = key_data()[last];
  if (holds_rows()) {
    std::swap(own_child<Row>(number), own_child<Row>(last));
    own_child<Row>(last).~Row();
  } else {
    std::swap(own_child<Branch>(number), own_child<Branch>(last));
    own_child<Branch>(last).~Branch();
  }
  --block_->size;
}

}  // namespace tprism
