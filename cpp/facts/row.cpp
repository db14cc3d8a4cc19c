#include "facts/row.hpp"

#include <memory>
#include <new>
#include <vector>

#include "facts/row_sum.hpp"
#include "support/memory.hpp"

namespace tprism {
namespace {

using Format = Row::Format;

/// Bits may take twice the memory of a list, since they are so much faster.
bool suits_bits(Index count, Index words) { return count >= 8 && count >= words; }

/// Room for the entries of a result. Most are short, and stay on the stack.
class Scratch {
 public:
  explicit Scratch(Index most) {
    if (most > length(local_)) spilled_.reset(new Id[most]);
  }
  Id* data() { return spilled_ ? spilled_.get() : local_.data(); }
  Span<const Id> up_to(const Id* end) { return {data(), end - data()}; }

 private:
  std::array<Id, 512> local_;
  std::unique_ptr<Id[]> spilled_;
};

/// Writes the entries of `row` that `other` has, or that it lacks. Returns their end.
Id* matching(const Row& row, const Row& other, bool present, Id* next) {
  constexpr Index kLongerToSearch = 4;
  if (row.format() != Format::Sparse || other.format() != Format::Sparse ||
      other.count() > kLongerToSearch * row.count()) {
    row.for_each([&](Id id) {
      *next = id;
      next += static_cast<int>(other.contains(id) == present);
    });
    return next;
  }
  const Span<const Id> own = row.ids();
  const Span<const Id> others = other.ids();
  const Id* left = own.begin();
  for (const Id* right = others.begin(); left != own.end() && right != others.end();) {
    const Id a = *left;
    const Id b = *right;
    *next = a;
    next += static_cast<int>(present ? a == b : a < b);
    left += static_cast<int>(a <= b);
    right += static_cast<int>(b <= a);
  }
  return present ? next : std::copy(left, own.end(), next);
}

Row filtered(const Row& row, const Row& other, bool present) {
  if (row.is_single()) return other.contains(row.single()) == present ? row : Row();
  Scratch scratch(row.count());
  const Span<const Id> kept = scratch.up_to(matching(row, other, present, scratch.data()));
  return kept.size() == row.count() ? row : Row::from_sorted(kept);
}

Row united_lists(Span<const Id> first, Span<const Id> second) {
  Scratch scratch(first.size() + second.size());
  Id* next = scratch.data();
  const Id* left = first.begin();
  const Id* right = second.begin();
  while (left != first.end() && right != second.end()) {
    const Id a = *left;
    const Id b = *right;
    *next++ = std::min(a, b);
    left += static_cast<int>(a <= b);
    right += static_cast<int>(b <= a);
  }
  next = std::copy(right, second.end(), std::copy(left, first.end(), next));
  return Row::from_sorted(scratch.up_to(next));
}

/// `left` with the words of `right`, each exclusive-ored with `flip`, as a mask.
Row masked(const Row& left, const Row& right, Word flip) {
  thread_local std::vector<Word> words;
  const Index first = std::max(left.first_word(), right.first_word());
  const Index end =
      std::min(left.first_word() + left.words().size(), right.first_word() + right.words().size());
  if (first >= end) return flip == 0 ? Row() : left;
  const Index from = flip == 0 ? first : left.first_word();
  const Word* source = left.words().begin() + (from - left.first_word());
  words.assign(source, source + (flip == 0 ? end - first : left.words().size()));
  Word* const out = words.data() + (first - from);
  const Word* const mask = right.words().begin() + (first - right.first_word());
  for (Index k = 0; k < end - first; ++k) out[k] &= mask[k] ^ flip;
  Row result = Row::from_words(from, {words.data(), length(words)});
  return result.count() == left.count() ? left : result;
}

Row removed_from(const Row& complement) { return Row::from_sorted(complement.ids()); }

Index storage_in_ids(const Row& row) {
  return row.format() == Format::Bits ? 2 * row.words().size() : row.count();
}

}  // namespace

Index Row::bytes_for(Format format, Index length) {
  const Index each = format == Format::Bits ? sizeof(Word) : sizeof(Id);
  return Index{sizeof(Block)} + (format == Format::Complement ? Index{sizeof(Row)} : 0) +
         length * each;
}

Row::Row(Format format, Index count, Index length, Index first_word) {
  const auto address = reinterpret_cast<Word>(new (allocate_counted(bytes_for(format, length)))
                                                  Block{{1},
                                                        static_cast<std::uint32_t>(count),
                                                        static_cast<std::uint32_t>(length),
                                                        static_cast<std::uint32_t>(first_word),
                                                        format});
  halves_ = {static_cast<Id>(address), static_cast<Id>(address >> 32)};
}

void Row::release() {
  if (!is_own() && block()->owners.fetch_sub(1, std::memory_order_acq_rel) != 1) return;
  if (format() == Format::Complement) base().~Row();
  release_counted(block(), bytes_for(format(), block()->length));
}

Row Row::from_sorted(Span<const Id> ids) {
  if (ids.size() < 2) return ids.empty() ? Row() : of(ids[0]);
  const Index first = ids[0] / 64;
  const Index words = ids[ids.size() - 1] / 64 - first + 1;
  if (!suits_bits(ids.size(), words)) {
    Row row(Format::Sparse, ids.size(), ids.size());
    std::copy(ids.begin(), ids.end(), row.data<Id>());
    return row;
  }
  Row row(Format::Bits, ids.size(), words, first);
  Word* bits = row.data<Word>();
  std::fill_n(bits, words, 0);
  for (const Id id : ids) bits[id / 64 - first] |= Word{1} << (id % 64);
  return row;
}

Row Row::from_words(Index first_word, Span<const Word> words) {
  while (!words.empty() && words[words.size() - 1] == 0) --words.count;
  if (words.empty()) return {};
  for (; words[0] == 0; ++first_word) words = {words.begin() + 1, words.size() - 1};
  Index count = 0;
  for (const Word word : words) count += __builtin_popcountll(word);
  if (count == 1) return of(static_cast<Id>(first_word * 64 + __builtin_ctzll(words[0])));
  if (suits_bits(count, words.size())) {
    Row row(Format::Bits, count, words.size(), first_word);
    std::copy(words.begin(), words.end(), row.data<Word>());
    return row;
  }
  Row row(Format::Sparse, count, count);
  Id* next = row.data<Id>();
  for (Index k = 0; k < words.size(); ++k) {
    for (Word word = words[k]; word != 0; word &= word - 1) {
      *next++ = static_cast<Id>((first_word + k) * 64 + __builtin_ctzll(word));
    }
  }
  return row;
}

Row Row::complement(Row base, Span<const Id> removed) {
  Row row(Format::Complement, base.count() - removed.size(), removed.size());
  new (row.block() + 1) Row(std::move(base));
  std::copy(removed.begin(), removed.end(), row.data<Id>());
  return row;
}

void Row::add_disjoint(const Row& added) {
  const auto lies_outside = [this](Id id) {
    return id / 64 - block()->first_word >= block()->length;
  };
  if (format() == Format::Bits && is_own() && added.format() == Format::Sparse &&
      !added.any_of(lies_outside)) {
    for (const Id id : added.ids()) data<Word>()[id / 64 - first_word()] |= Word{1} << (id % 64);
    block()->count += added.count();
  } else {
    *this = united(*this, added);
  }
}

void Row::remove_included(const Row& removed) {
  if (format() == Format::Bits && is_own() && removed.format() == Format::Sparse &&
      suits_bits(count() - removed.count(), words().size())) {
    for (const Id id : removed.ids()) data<Word>()[id / 64 - first_word()] ^= Word{1} << (id % 64);
    block()->count -= removed.count();
  } else {
    *this = difference(*this, removed);
  }
}

Row united(const Row& left, const Row& right) {
  if (left.empty() || right.empty() || left.is_same(right)) return left.empty() ? right : left;
  if (left.format() == Format::Sparse && right.format() == Format::Sparse) {
    return united_lists(left.ids(), right.ids());
  }
  RowSum sum;
  sum.add(left);
  sum.add(right);
  return sum.take();
}

Row intersection(const Row& left, const Row& right) {
  if (left.count() > right.count()) return intersection(right, left);
  if (left.empty() || left.is_same(right)) return left;
  if (left.format() == Format::Sparse || right.format() == Format::Sparse)
    return filtered(left, right, true);
  if (left.format() == Format::Complement) {
    return difference(intersection(left.base(), right), removed_from(left));
  }
  if (right.format() == Format::Complement) {
    return difference(intersection(left, right.base()), removed_from(right));
  }
  return masked(left, right, 0);
}

Row difference(const Row& left, const Row& right) {
  constexpr Index kSavingWorthAComplement = 8;
  if (left.empty() || right.empty()) return left;
  if (left.is_same(right)) return {};
  if (left.is_single()) return filtered(left, right, false);
  if (right.format() == Format::Complement) {
    return united(difference(left, right.base()), intersection(left, removed_from(right)));
  }
  if (left.format() == Format::Complement) {
    return difference(left.base(), united(removed_from(left), right));
  }
  if ((right.count() + 8) * kSavingWorthAComplement < storage_in_ids(left)) {
    Scratch scratch(right.count());
    const Span<const Id> removed = scratch.up_to(matching(right, left, true, scratch.data()));
    return removed.empty() ? left : Row::complement(left, removed);
  }
  if (left.format() == Format::Sparse) return filtered(left, right, false);
  if (right.format() == Format::Bits) return masked(left, right, ~Word{0});
  thread_local std::vector<Word> words;
  words.assign(left.words().begin(), left.words().end());
  for (const Id id : right.ids()) {
    const Index word = id / 64 - left.first_word();
    if (word >= 0 && word < length(words)) words[word] &= ~(Word{1} << (id % 64));
  }
  return Row::from_words(left.first_word(), {words.data(), length(words)});
}

}  // namespace tprism
