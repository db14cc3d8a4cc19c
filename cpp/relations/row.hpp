#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <utility>

#include "support/index.hpp"

namespace tprism {

/// A constant's number.
using Id = std::uint32_t;
using Word = std::uint64_t;

/// A set of constants: one row of a Boolean matrix. Copies share their storage. The format
/// follows the contents: a sorted list, a window of bits, or another row less a few entries.
class Row {
 public:
  enum class Format : std::uint8_t { Sparse, Bits, Complement };

  Row() = default;
  Row(const Row& other) : block_(other.block_) {
    if (block_ != nullptr) block_->owners.fetch_add(1, std::memory_order_relaxed);
  }
  Row(Row&& other) noexcept : block_(std::exchange(other.block_, nullptr)) {}
  Row& operator=(Row other) noexcept {
    std::swap(block_, other.block_);
    return *this;
  }
  ~Row() {
    if (block_ != nullptr) release();
  }

  static Row of(Id id) { return from_sorted({&id, 1}); }
  static Row from_sorted(Span<const Id> ids);
  static Row from_words(Index first_word, Span<const Word> words);
  /// `removed` is a sorted, proper subset of `base`, which is not a complement itself.
  static Row complement(Row base, Span<const Id> removed);

  bool empty() const { return block_ == nullptr; }
  Index count() const { return empty() ? 0 : block_->count; }
  Format format() const { return empty() ? Format::Sparse : block_->format; }
  bool is_same(const Row& other) const { return block_ == other.block_; }
  /// The same for rows that share their storage.
  const void* identity() const { return block_; }
  /// The entries of a sparse row, or those that a complement lacks.
  Span<const Id> ids() const {
    return empty() ? Span<const Id>{} : Span<const Id>{data<Id>(), block_->length};
  }
  Span<const Word> words() const { return {data<Word>(), block_->length}; }
  Index first_word() const { return block_->first_word; }
  const Row& base() const;

  bool contains(Id id) const {
    if (format() == Format::Bits) {
      const std::uint32_t word = id / 64 - block_->first_word;
      return word < block_->length && ((data<Word>()[word] >> (id % 64)) & 1) != 0;
    }
    const bool listed = std::binary_search(ids().begin(), ids().end(), id);
    return format() == Format::Sparse ? listed : !listed && base().contains(id);
  }

  /// Calls `test` in ascending order until it is true.
  template <class Test>
  bool any_of(const Test& test) const {
    if (format() != Format::Complement) return any_of_plain(test);
    const Id* removed = ids().begin();
    const Id* const end = ids().end();
    return base().any_of_plain([&](Id id) {
      if (removed == end || *removed != id) return test(id);
      ++removed;
      return false;
    });
  }

  template <class Use>
  void for_each(const Use& use) const {
    any_of([&](Id id) {
      use(id);
      return false;
    });
  }

  /// Adds entries that it does not have yet; in place, if nobody shares the row and they fit.
  void add_disjoint(const Row& added);

 private:
  struct Block {
    std::atomic<std::uint32_t> owners;
    std::uint32_t count;
    std::uint32_t length;
    std::uint32_t first_word : 30;
    Format format : 2;
  };

  Row(Format format, Index count, Index length, Index first_word = 0);
  static Index bytes_for(Format format, Index length);
  void release();

  /// A complement keeps its base between the block and its list.
  template <class T>
  T* data() const {
    char* after = reinterpret_cast<char*>(block_ + 1);
    return reinterpret_cast<T*>(block_->format == Format::Complement ? after + sizeof(Row) : after);
  }

  template <class Test>
  bool any_of_plain(const Test& test) const {
    if (format() == Format::Sparse) return std::any_of(ids().begin(), ids().end(), test);
    auto first = static_cast<Id>(first_word() * 64);
    for (Word word : words()) {
      for (; word != 0; word &= word - 1) {
        if (test(first + __builtin_ctzll(word))) return true;
      }
      first += 64;
    }
    return false;
  }

  Block* block_ = nullptr;
};

inline const Row& Row::base() const { return *reinterpret_cast<const Row*>(block_ + 1); }

Row intersection(const Row& left, const Row& right);
/// May return a complement of `left`, where that is much smaller than a copy.
Row difference(const Row& left, const Row& right);

}  // namespace tprism
