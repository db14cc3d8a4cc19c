#include "support/radix_sort.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "support/parallel.hpp"

namespace tprism {
namespace {

using SortKey = std::uint64_t;

constexpr Index kFewKeys = 96;
constexpr Index kKeysInCache = 1 << 15;
constexpr int kWidestDigit = 11;

/// From the lowest digit up, to and fro between the two arrays. Returns the one that has the keys.
SortKey* sort_in_cache(SortKey* from, SortKey* to, Index count, int low_bit, int high_bit) {
  if (high_bit <= low_bit) return from;
  if (count < kFewKeys) {
    std::sort(from, from + count);
    return from;
  }
  const int widest = std::min(kWidestDigit, bit_width(count));
  const int passes = (high_bit - low_bit + widest - 1) / widest;
  const int digit = (high_bit - low_bit + passes - 1) / passes;
  const SortKey mask = (SortKey{1} << digit) - 1;
  std::array<std::uint32_t, 1 << kWidestDigit> starts;
  for (int shift = low_bit; shift < high_bit; shift += digit) {
    std::fill_n(starts.begin(), mask + 1, 0);
    for (Index k = 0; k < count; ++k) ++starts[from[k] >> shift & mask];
    if (starts[from[0] >> shift & mask] == count) continue;
    std::uint32_t sum = 0;
    for (SortKey value = 0; value <= mask; ++value) sum += std::exchange(starts[value], sum);
    for (Index k = 0; k < count; ++k) to[starts[from[k] >> shift & mask]++] = from[k];
    std::swap(from, to);
  }
  return from;
}

}  // namespace

/// A long array is first split by its highest digit, into parts that fit the cache.
void radix_sort(Span<SortKey> words, SortKey* spare, int low_bit, int high_bit) {
  const auto precedes = [low_bit](SortKey a, SortKey b) { return a >> low_bit < b >> low_bit; };
  if (std::is_sorted(words.begin(), words.end(), precedes)) return;
  const auto finish = [&](SortKey* from, SortKey* to, Range part, int top) {
    const SortKey* sorted =
        sort_in_cache(from + part.begin, to + part.begin, part.size(), low_bit, top);
    if (sorted != &words[part.begin]) std::copy_n(sorted, part.size(), &words[part.begin]);
  };
  const int threads = threads_for(words.size() * 2);
  if (words.size() <= kKeysInCache && threads == 1) {
    return finish(words.begin(), spare, {0, words.size()}, high_bit);
  }
  const int digit = std::min({high_bit - low_bit, kWidestDigit - 1,
                              std::max(4, bit_width(words.size() / (kKeysInCache / 4)))});
  const int shift = high_bit - digit;
  const Index buckets = Index{1} << digit;
  std::vector<std::vector<Index>> starts(threads, std::vector<Index>(buckets));
  const auto for_shares = [&](const auto& use) {
    in_pieces(threads, threads, 1, [&](Range shares) {
      for (Index share = shares.begin; share < shares.end; ++share) {
        Index* const own = starts[share].data();
        const Range range = Worker{static_cast<int>(share), threads}.share(words.size());
        for (Index k = range.begin; k < range.end; ++k) use(words[k], own[words[k] >> shift]);
      }
    });
  };
  for_shares([](SortKey /*key*/, Index& count) { ++count; });
  Index sum = 0;
  for (Index bucket = 0; bucket < buckets; ++bucket) {
    for (std::vector<Index>& own : starts) sum += std::exchange(own[bucket], sum);
  }
  for_shares([spare](SortKey key, Index& place) { spare[place++] = key; });
  const std::vector<Index>& ends = starts.back();
  in_pieces(threads, buckets, 1, [&](Range range) {
    for (Index bucket = range.begin; bucket < range.end; ++bucket) {
      poll();
      const Range part{bucket == 0 ? 0 : ends[bucket - 1], ends[bucket]};
      if (part.size() > 0) finish(spare, words.begin(), part, shift);
    }
  });
}

}  // namespace tprism
