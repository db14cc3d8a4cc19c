#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <utility>

#include "support/index.hpp"
#include "terms/id.hpp"

namespace tprism {

/// A set of constants: one row of a Boolean matrix. Copies share their storage. The format
/// follows the contents: a sorted list, a window of bits, or another row less a few entries.
/// A single entry takes no storage.
class Row {
 public:
  enum class Format : std::uint8_t { Sparse, Bits, Complement };

  Row() = default;
  Row(const Row& other) : halves_(other.halves_) {
    if (has_block()) block()->owners.fetch_add(1, std::memory_order_relaxed);
  }
  Row(Row&& other) noexcept : halves_(std::exchange(other.halves_, {})) {}
  Row& operator=(Row other) noexcept {
    std::swap(halves_, other.halves_);
    return *this;
  }
  ~Row() {
    if (has_block()) release();
  }

  static Row of(Id id) {
    Row row;
    row.halves_ = {kSingle, id};
    return row;
  }
  static Row from_sorted(Span<const Id> ids);
  static Row from_words(Index first_word, Span<const Word> words);
  /// `removed` is a sorted, proper subset of `base`, which is not a complement itself.
  static Row complement(Row base, Span<const Id> removed);

  bool empty() const { return identity() == 0; }
  bool is_single() const { return halves_[0] == kSingle; }
  Id single() const { return halves_[1]; }
  Index count() const { return has_block() ? block()->count : halves_[0]; }
  Format format() const { return has_block() ? block()->format : Format::Sparse; }
  bool is_same(const Row& other) const { return identity() == other.identity(); }
  bool is_shared() const { return has_block() && !is_own(); }
  Index bytes() const { return has_block() ? bytes_for(format(), block()->length) : 0; }
  /// The same for rows that share their storage.
  Word identity() const { return halves_[0] | Word{halves_[1]} << 32; }
  /// The entries of a sparse row, or those that a complement lacks. Good while the row stays put.
  Span<const Id> ids() const {
    return has_block() ? Span<const Id>{data<Id>(), block()->length}
                       : Span<const Id>{&halves_[1], halves_[0]};
  }
  Span<const Word> words() const { return {data<Word>(), block()->length}; }
  Index first_word() const { return block()->first_word; }
  const Row& base() const;

  bool contains(Id id) const {
    if (!has_block()) return is_single() && single() == id;
    if (format() == Format::Bits) {
      const std::uint32_t word = id / 64 - block()->first_word;
      return word < block()->length && ((data<Word>()[word] >> (id % 64)) & 1) != 0;
    }
    // A binary search with no branch to mispredict.
    const Id* first = data<Id>();
    for (Index left = block()->length; left > 1; left -= left / 2) {
      first += first[left / 2] <= id ? left / 2 : 0;
    }
    return format() == Format::Sparse ? *first == id : *first != id && base().contains(id);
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
  /// Removes entries that it has; in place too, where it can.
  void remove_included(const Row& removed);

 private:
  struct Block {
    std::atomic<std::uint32_t> owners;
    std::uint32_t count;
    std::uint32_t length;
    std::uint32_t first_word : 30;
    Format format : 2;
  };

  /// No block's address is odd.
  static constexpr Id kSingle = 1;

  bool has_block() const { return !is_single() && !empty(); }
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  Block* block() const { return reinterpret_cast<Block*>(identity()); }
  bool is_own() const { return block()->owners.load(std::memory_order_acquire) == 1; }

  Row(Format format, Index count, Index length, Index first_word = 0);
  static Index bytes_for(Format format, Index length);
  void release();

  /// A complement keeps its base between the block and its list.
  template <class T>
  T* data() const {
    char* after = reinterpret_cast<char*>(block() + 1);
    return reinterpret_cast<T*>(block()->format == Format::Complement ? after + sizeof(Row)
                                                                      : after);
  }

  template <class Test>
  bool any_of_plain(const Test& test) const {
    if (format() == Format::Sparse) {
      for (const Id id : ids()) {
        if (test(id)) return true;
      }
      return false;
    }
    auto first = static_cast<Id>(first_word() * 64);
    for (Word word : words()) {
      for (; word != 0; word &= word - 1) {
        if (test(first + __builtin_ctzll(word))) return true;
      }
      first += 64;
    }
    return false;
  }

  /// A block's address; or kSingle and the one entry.
  alignas(Word) std::array<Id, 2> halves_{};
};

inline const Row& Row::base() const { return *reinterpret_cast<const Row*>(block() + 1); }

Row united(const Row& left, const Row& right);
Row intersection(const Row& left, const Row& right);
/// May return a complement of `left`, where that is much smaller than a copy.
Row difference(const Row& left, const Row& right);

}  // namespace tprism
