#include "facts/tuple_order.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "support/error.hpp"
#include "support/radix_sort.hpp"

namespace tprism {

Packing::Packing(const Id* tuples, Index count, int width, int end, int low_bit)
    : fields_(end), first_(end), high_bit_(low_bit) {
  for (; first_ > 0; --first_) {
    Id lowest = std::numeric_limits<Id>::max();
    Id highest = 0;
    for (Index k = 0; k < count; ++k) {
      lowest = std::min(lowest, tuples[k * width + first_ - 1]);
      highest = std::max(highest, tuples[k * width + first_ - 1]);
    }
    const int bits = bit_width(highest - lowest);
    if (high_bit_ + bits > 63) return;
    fields_[first_ - 1] = {lowest, static_cast<Id>((Word{1} << bits) - 1), high_bit_};
    high_bit_ += bits;
  }
}

/// From the last columns to the first. A word's low bits hold its tuple's place in the order so
/// far, which keeps each sort stable.
CountedVector<int> order_of_tuples(const Id* tuples, Index count, int width) {
  if (count > std::numeric_limits<int>::max()) {
    throw Error(Fault::Memory, "more than 2^31 tuples would have to be sorted");
  }
  CountedVector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  if (count < 2) return order;
  const int low_bit = bit_width(count - 1);
  Uninitialized<Word> words(2 * count);
  CountedVector<int> next(count);
  for (int end = width; end > 0;) {
    const Packing packing(tuples, count, width, end, low_bit);
    for (Index k = 0; k < count; ++k) words[k] = packing.pack(tuples + Index{order[k]} * width) | k;
    radix_sort({words.data(), count}, words.data() + count, low_bit, packing.high_bit());
    for (Index k = 0; k < count; ++k) next[k] = order[words[k] & ((Word{1} << low_bit) - 1)];
    order.swap(next);
    end = packing.first_column();
  }
  return order;
}

}  // namespace tprism
