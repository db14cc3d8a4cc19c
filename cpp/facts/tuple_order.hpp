#pragma once

#include <vector>

#include "support/memory.hpp"
#include "terms/id.hpp"

namespace tprism {

/// How some columns of tuples fit into one word, the first column highest.
class Packing {
 public:
  /// Takes columns from `end` back, for as long as they fit above `low_bit`. The tuples lie end to
  /// end, and there is at least one.
  Packing(const Id* tuples, Index count, int width, int end, int low_bit);

  int first_column() const { return first_; }
  int high_bit() const { return high_bit_; }

  Word pack(const Id* tuple) const {
    Word word = 0;
    for (int column = first_; column < length(fields_); ++column) {
      word |= Word{tuple[column] - fields_[column].lowest} << fields_[column].shift;
    }
    return word;
  }

  Id unpack(Word word, int column) const {
    const Field& field = fields_[column];
    return field.lowest + (static_cast<Id>(word >> field.shift) & field.mask);
  }

 private:
  struct Field {
    Id lowest;
    Id mask;
    int shift;
  };

  std::vector<Field> fields_;
  int first_;
  int high_bit_;
};

/// The positions of the tuples, in the order of their constants' numbers.
CountedVector<int> order_of_tuples(const Id* tuples, Index count, int width);

}  // namespace tprism
