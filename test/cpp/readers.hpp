#pragma once

#include <algorithm>
#include <string_view>

#include "files/columns.hpp"
#include "files/encoding.hpp"
#include "files/rows.hpp"
#include "files/text.hpp"
#include "support/error.hpp"

/// The file readers, on any bytes. The first byte chooses the options. Each returns how much it
/// read, or -1 if it refused. The fuzzer and the tests of its findings share them.
namespace tprism {

inline Index read_as_rows(std::string_view bytes) {
  if (bytes.empty()) return 0;
  const auto choice = static_cast<unsigned char>(bytes[0]);
  RowLayout layout;
  layout.width = choice & 3;
  layout.separator = "\0\t, "[(choice >> 2) & 3];
  layout.is_csv = (choice & 16) != 0;
  layout.skipped_lines = (choice >> 5) & 1;
  if ((choice & 64) != 0) layout.quotes = RowLayout::Quotes::Ordinary;
  layout.is_ragged = (choice & 128) != 0;
  try {
    const std::string text = decode_text(std::string(bytes.substr(1)));
    Index rows = 0;
    RowReader reader(text, layout);
    if (!reader.next()) return 0;
    if (!layout.is_ragged) {
      const Index width = length(reader.fields());
      const FieldNumbering numbering{
          std::vector<int>(width), [](int /*type*/, Index /*value*/) { return Id{0}; },
          [](int /*type*/, std::string_view /*text*/, Index /*line*/) { return Id{0}; }};
      return 1 + length(read_tuples(reader, numbering)) / width;
    }
    while (reader.next()) ++rows;
    return 1 + rows;
  } catch (const Error&) {
    return -1;
  }
}

/// So that the fuzzer needs no kernels.
class PlainDevice final : public Device {
 public:
  const char* name() const override { return "plain"; }
  Precision precision() const override { return Precision::Double; }
  void* allocate(Index count) const override { return new double[count]; }
  void release(void* data) const noexcept override { delete[] static_cast<double*>(data); }
  void zero(void* data, Index count) const override {
    std::fill_n(static_cast<double*>(data), count, 0);
  }
  void copy(const void* from, void* to, Index count) const override {
    std::copy_n(static_cast<const double*>(from), count, static_cast<double*>(to));
  }
  void upload(const double* from, void* to, Index count) const override { copy(from, to, count); }
  void download(const void* from, double* to, Index count) const override { copy(from, to, count); }
};

inline Index read_as_numbers(std::string_view bytes) {
  if (bytes.empty()) return 0;
  const auto choice = static_cast<unsigned char>(bytes[0]);
  bytes.remove_prefix(1);
  const PlainDevice device;
  const Shape shape{1 + (choice >> 6), 3};
  Table table(device, shape, 1);
  try {
    decode_into(
        table,
        {static_cast<Encoding::Kind>(choice & 3), 1 << ((choice >> 2) & 3), (choice & 16) != 0},
        0.5, [&](char* to, Index count) {
          const std::size_t taken = bytes.copy(to, count);
          bytes.remove_prefix(taken);
          return static_cast<Index>(taken);
        });
  } catch (const Error&) {
    return -1;
  }
  if ((choice & 32) != 0) reorder_from_column_major(table, shape);
  return table.size();
}

}  // namespace tprism
