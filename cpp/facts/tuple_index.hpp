#pragma once

#include <algorithm>
#include <vector>

#include "support/error.hpp"
#include "support/key_index.hpp"
#include "support/sequence_set.hpp"
#include "terms/id.hpp"

namespace tprism {

/// Numbers tuples of constants in order of arrival.
class TupleIndex {
 public:
  explicit TupleIndex(int width) : width_(width) {}

  int width() const { return width_; }
  Index size() const { return is_short() ? short_.size() : long_.size(); }
  /// Good until the next insertion.
  const Id* operator[](Index number) const { return tuples_.data() + number * width_; }

  /// -1 if it is absent.
  int find(const Id* tuple) const {
    return is_short() ? short_.find(packed(tuple)) : long_.find(widened(tuple));
  }

  int insert(const Id* tuple) {
    if (const int known = find(tuple); known >= 0) return known;
    const Index number = size();
    if (number >= kLargest) throw Error(Fault::Memory, "more than 2^30 tuples would need numbers");
    // The tuple comes first, so that running out of memory leaves no number without one.
    tuples_.resize((number + 1) * width_);
    std::copy_n(tuple, width_, tuples_.begin() + number * width_);
    return is_short() ? short_.insert(packed(tuple)) : long_.insert(widened(tuple)).first;
  }

 private:
  static constexpr Index kLargest = Index{1} << 30;

  bool is_short() const { return width_ <= 2; }

  Word packed(const Id* tuple) const {
    return width_ == 0 ? 0 : width_ == 1 ? tuple[0] : Word{tuple[0]} << 32 | tuple[1];
  }

  Span<const Word> widened(const Id* tuple) const {
    words_.assign(tuple, tuple + width_);
    return {words_.data(), width_};
  }

  int width_;
  CountedVector<Id> tuples_;
  KeyIndex<Word> short_;
  SequenceSet long_;
  mutable std::vector<Word> words_;
};

}  // namespace tprism
