#include "files/encoding.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "support/error.hpp"

namespace tprism {
namespace {

constexpr Index kChunk = 1 << 14;
constexpr bool kHostIsBigEndian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

struct Half {
  std::uint16_t bits;

  explicit operator double() const {
    const int exponent = (bits >> 10) & 31;
    const int fraction = bits & 1023;
    double size =
        std::ldexp(exponent == 0 ? fraction : 1024 + fraction, std::max(exponent, 1) - 25);
    if (exponent == 31) {
      size = fraction == 0 ? std::numeric_limits<double>::infinity() : std::nan("");
    }
    return (bits >> 15) != 0 ? -size : size;
  }
};

struct BrainFloat {
  std::uint16_t bits;

  explicit operator double() const {
    const std::uint32_t wide = std::uint32_t{bits} << 16;
    float value = 0;
    std::memcpy(&value, &wide, sizeof value);
    return value;
  }
};

using Decoder = void (*)(const char* bytes, Span<double> values, double scale);

template <class Stored>
void decode(const char* bytes, Span<double> values, double scale) {
  for (Index k = 0; k < values.size(); ++k) {
    Stored stored;
    std::memcpy(&stored, bytes + k * Index{sizeof stored}, sizeof stored);
    values[k] = static_cast<double>(stored) * scale;
  }
}

template <class... Stored>
Decoder decoder_of_size(int bytes) {
  Decoder found = nullptr;
  ((found = static_cast<int>(sizeof(Stored)) == bytes ? decode<Stored> : found), ...);
  if (found == nullptr) {
    throw Error(Fault::File, "numbers of " + std::to_string(bytes) + " bytes are not supported");
  }
  return found;
}

Decoder decoder_for(const Encoding& encoding) {
  switch (encoding.kind) {
    case Encoding::Kind::Unsigned:
      return decoder_of_size<std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>(
          encoding.bytes);
    case Encoding::Kind::Signed:
      return decoder_of_size<std::int8_t, std::int16_t, std::int32_t, std::int64_t>(encoding.bytes);
    case Encoding::Kind::BrainFloat: return decoder_of_size<BrainFloat>(encoding.bytes);
    case Encoding::Kind::Float: break;
  }
  return decoder_of_size<Half, float, double>(encoding.bytes);
}

void swap_byte_order(char* bytes, Index count, Index width) {
  if (width == 1) return;
  for (Index k = 0; k < count; ++k) std::reverse(bytes + k * width, bytes + (k + 1) * width);
}

template <class Stored>
void encode_as(const Table& table, const ByteSink& sink) {
  for (Index done = 0; done < table.size(); done += kChunk) {
    poll();
    const std::vector<double> values = table.read(done, std::min(kChunk, table.size() - done));
    std::vector<Stored> stored(values.begin(), values.end());
    char* bytes = reinterpret_cast<char*>(stored.data());
    if (kHostIsBigEndian) swap_byte_order(bytes, length(stored), sizeof(Stored));
    sink(bytes, length(stored) * Index{sizeof(Stored)});
  }
}

}  // namespace

void decode_into(Table& table, const Encoding& encoding, double scale, const ByteSource& source) {
  const Decoder decoder = decoder_for(encoding);
  std::vector<char> bytes(kChunk * encoding.bytes);
  std::vector<double> values(kChunk);
  for (Index done = 0; done < table.size(); done += kChunk) {
    poll();
    const Index count = std::min(kChunk, table.size() - done);
    const Index got = source(bytes.data(), count * encoding.bytes) / encoding.bytes;
    if (got < count) {
      throw Error(Fault::File, "it ends after " + std::to_string(done + got) + " of " +
                                   std::to_string(table.size()) + " numbers");
    }
    if (encoding.big_endian != kHostIsBigEndian) {
      swap_byte_order(bytes.data(), count, encoding.bytes);
    }
    decoder(bytes.data(), {values.data(), count}, scale);
    table.write(done, {values.data(), count});
  }
}

void encode(const Table& table, const ByteSink& sink) {
  if (table.device().precision() == Precision::Single) return encode_as<float>(table, sink);
  encode_as<double>(table, sink);
}

void reorder_from_column_major(Table& table, const Shape& shape) {
  const std::vector<double> stored = table.read(0, element_count(shape));
  const std::vector<Index> strides = strides_of(shape);
  std::vector<double> ordered(stored.size());
  for (Index position = 0; position < length(stored); ++position) {
    Index rest = position;
    Index target = 0;
    for (Index axis = 0; axis < length(shape); ++axis) {
      target += rest % shape[axis] * strides[axis];
      rest /= shape[axis];
    }
    ordered[target] = stored[position];
  }
  table.write(0, {ordered.data(), length(ordered)});
}

}  // namespace tprism
