#pragma once

#include <functional>

#include "tensor/table.hpp"

namespace tprism {

/// How a file stores each number.
struct Encoding {
  enum class Kind { Unsigned, Signed, Float, BrainFloat };
  Kind kind = Kind::Float;
  int bytes = 4;
  bool big_endian = false;
};

/// Fills the bytes and returns how many it got.
using ByteSource = std::function<Index(char* bytes, Index count)>;
using ByteSink = std::function<void(const char* bytes, Index count)>;

/// Overwrites the whole table with the source's numbers times `scale`.
void decode_into(Table& table, const Encoding& encoding, double scale, const ByteSource& source);

/// Writes little-endian floats of the table's own precision.
void encode(const Table& table, const ByteSink& sink);

/// Takes elements that were stored with the first axis varying fastest to row-major order.
void reorder_from_column_major(Table& table, const Shape& shape);

}  // namespace tprism
