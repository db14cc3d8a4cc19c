#pragma once

#include <atomic>
#include <cstdint>
#include <utility>

#include "facts/row.hpp"

namespace tprism {

/// A node of a relation's tree: distinct keys, and under each a row or a further branch. All of it
/// lies in one block, which copies share until one of them is changed. A few keys are searched in
/// turn, keys that fill much of their range get a direct table, and others a hash table.
class Branch {
 public:
  static constexpr int kAbsent = -1;

  Branch() = default;
  /// With room for so many keys, most of which lie from `lowest` to `highest`.
  Branch(bool holds_rows, Index capacity, Id lowest, Id highest);
  Branch(const Branch& other) : block_(other.block_) {
    if (block_ != nullptr) block_->owners.fetch_add(1, std::memory_order_relaxed);
  }
  Branch(Branch&& other) noexcept : block_(std::exchange(other.block_, nullptr)) {}
  Branch& operator=(Branch other) noexcept {
    std::swap(block_, other.block_);
    return *this;
  }
  ~Branch() {
    if (block_ != nullptr) release();
  }

  Index size() const { return block_ == nullptr ? 0 : block_->size; }
  bool empty() const { return size() == 0; }
  bool is_same(const Branch& other) const { return block_ == other.block_; }
  bool holds_rows() const { return block_->holds_rows; }
  Span<const Id> keys() const { return {block_ == nullptr ? nullptr : key_data(), size()}; }

  /// Of it and the branches below, without their rows.
  Index bytes() const;

  /// `Child` is Row or Branch, whichever it holds.
  template <class Child>
  const Child& child(Index number) const {
    return reinterpret_cast<const Child*>(block_ + 1)[number];
  }

  int find(Id key) const {
    if (block_ == nullptr) return kAbsent;
    if (block_->slot_count == 0) {
      for (int number = 0; number < static_cast<int>(block_->size); ++number) {
        if (key_data()[number] == key) return number;
      }
      return kAbsent;
    }
    if (!block_->is_direct) return slots()[probe(key)];
    return key - block_->lowest < block_->slot_count ? slots()[key - block_->lowest] : kAbsent;
  }

  /// Must come before own_child(), unless add() or remove() has.
  void unshare();

  template <class Child>
  Child& own_child(Index number) {
    return reinterpret_cast<Child*>(block_ + 1)[number];
  }

  /// Gives a new key an empty child, and returns its number.
  int add(Id key, bool holds_rows);
  /// The last key takes its number.
  void remove(int number);

 private:
  struct Block {
    std::atomic<std::uint32_t> owners;
    std::uint32_t size;
    std::uint32_t capacity;
    std::uint32_t slot_count;
    Id lowest;
    bool is_direct;
    bool holds_rows;
  };

  static_assert(sizeof(Block) % alignof(Row) == 0 && sizeof(Row) == sizeof(Word));

  Id* key_data() const {
    return reinterpret_cast<Id*>(reinterpret_cast<Word*>(block_ + 1) + block_->capacity);
  }
  int* slots() const { return reinterpret_cast<int*>(key_data() + block_->capacity); }

  Word home_of(Id key) const {
    return ((key * Word{0x9e3779b97f4a7c15} >> 32) * block_->slot_count) >> 32;
  }
  Word after(Word slot) const { return slot + 1 == block_->slot_count ? 0 : slot + 1; }

  Word probe(Id key) const {
    Word at = home_of(key);
    while (slots()[at] != kAbsent && key_data()[slots()[at]] != key) at = after(at);
    return at;
  }

  int& slot_of(Id key) { return slots()[block_->is_direct ? key - block_->lowest : probe(key)]; }
  bool is_own() const { return block_->owners.load(std::memory_order_acquire) == 1; }
  static Index bytes_for(Index capacity, Index slot_count);
  int append(Id key);
  void vacate(Id key);
  void rebuild(Index capacity, Id coming);
  void release();

  Block* block_ = nullptr;
};

}  // namespace tprism
