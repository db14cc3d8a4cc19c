#include "facts/row_sum.hpp"

namespace tprism {
namespace {

/// Words that are all zero. Clearing new ones would cost each sum as much as there are constants.
std::vector<std::vector<Word>>& spare_words() {
  thread_local std::vector<std::vector<Word>> spare;
  return spare;
}

}  // namespace

RowSum::~RowSum() {
  if (words_.empty()) return;
  clear();
  std::vector<std::vector<Word>>& spare = spare_words();
  if (spare.size() < spare.capacity()) spare.push_back(std::move(words_));
}

void RowSum::reach(Index words) {
  constexpr Index kMostSpare = 8;
  if (words_.empty()) {
    std::vector<std::vector<Word>>& spare = spare_words();
    spare.reserve(kMostSpare);
    if (!spare.empty()) {
      words_ = std::move(spare.back());
      spare.pop_back();
    }
  }
  if (words > length(words_)) words_.resize(std::max(words, 2 * length(words_)));
}

void RowSum::widen(Index first, Index end) {
  reach(end);
  first_ = first_ < end_ ? std::min(first_, first) : first;
  end_ = std::max(end_, end);
}

/// Where the window would stay small, widening it spares a branch for each entry.
void RowSum::merge_sparse(Span<const Id> ids) {
  constexpr Index kWordsPerEntry = 16;
  const Index end = ids[ids.size() - 1] / 64 + 1;
  if (end > std::max(end_, kWordsPerEntry * ids.size()) ||
      ids[0] / 64 + kWordsPerEntry * ids.size() < (first_ < end_ ? first_ : 0)) {
    for (const Id id : ids) set(id);
    return;
  }
  widen(ids[0] / 64, end);
  Word* const words = words_.data();
  for (const Id id : ids) words[id / 64] |= Word{1} << (id % 64);
}

void RowSum::merge(const Row& row) {
  if (row.format() == Row::Format::Complement) return merge_complement(row);
  if (row.format() == Row::Format::Sparse) return merge_sparse(row.ids());
  const Index count = row.words().size();
  widen(row.first_word(), row.first_word() + count);
  Word* const out = &words_[row.first_word()];
  const Word* const in = row.words().begin();
#pragma omp simd
  for (Index k = 0; k < count; ++k) out[k] |= in[k];
}

void RowSum::merge_complement(const Row& row) {
  ids_.clear();
  for (const Id id : row.ids()) {
    if (id / 64 >= words_.size() || ((words_[id / 64] >> (id % 64)) & 1) == 0) ids_.push_back(id);
  }
  merge(row.base());
  for (const Id id : ids_) words_[id / 64] &= ~(Word{1} << (id % 64));
}

Row RowSum::take() {
  if (is_blank()) return std::move(first_row_);
  Index first = first_ < end_ ? first_ : touched_[0];
  Index end = end_;
  for (const Index word : touched_) {
    first = std::min(first, word);
    end = std::max(end, word + 1);
  }
  Row sum;
  if (end - first <= 16 * (length(touched_) + end_ - first_)) {
    sum = Row::from_words(first, {&words_[first], end - first});
  } else {
    for (Index word = first_; word < end_; ++word) {
      if (words_[word] != 0) touched_.push_back(static_cast<Id>(word));
    }
    std::sort(touched_.begin(), touched_.end());
    ids_.clear();
    for (const Id word : touched_) {
      for (Word bits = std::exchange(words_[word], 0); bits != 0; bits &= bits - 1) {
        ids_.push_back(word * 64 + __builtin_ctzll(bits));
      }
    }
    sum = Row::from_sorted({ids_.data(), length(ids_)});
  }
  clear();
  return sum;
}

void RowSum::clear() {
  for (const Id word : touched_) words_[word] = 0;
  std::fill(words_.begin() + first_, words_.begin() + end_, 0);
  touched_.clear();
  first_ = end_ = 0;
  first_row_ = {};
}

}  // namespace tprism
