#include <unistd.h>

#include "binding/handle.hpp"
#include "binding/streams.hpp"
#include "files/encoding.hpp"
#include "support/error.hpp"

namespace tprism::binding {
namespace {

Encoding get_encoding(term_t term) {
  using Kind = Encoding::Kind;
  return {get_choice<Kind>(argument(term, 1), "number_kind",
                           {{"unsigned", Kind::Unsigned},
                            {"signed", Kind::Signed},
                            {"float", Kind::Float},
                            {"bfloat", Kind::BrainFloat}}),
          get_below(argument(term, 2), 64), name_of(argument(term, 3)) == "big"};
}

}  // namespace

TPRISM_PREDICATE(table_read, 4) {
  Table& table = *get_table(arguments[0]);
  const Encoding encoding = get_encoding(arguments[2]);
  const double scale = get_number(arguments[3]);
  return with_stream(arguments[1], SIO_INPUT, [&](IOSTREAM* stream) {
    decode_into(table, encoding, scale, [stream](char* bytes, Index count) {
      return static_cast<Index>(Sfread(bytes, 1, count, stream));
    });
  });
}

TPRISM_PREDICATE(table_from_column_major, 2) {
  reorder_from_column_major(*get_table(arguments[0]), get_shape(arguments[1]));
  return true;
}

TPRISM_PREDICATE(table_write, 2) {
  const Table& table = *get_table(arguments[0]);
  return with_stream(arguments[1], SIO_OUTPUT, [&](IOSTREAM* stream) {
    encode(table, [stream](const char* bytes, Index count) {
      if (static_cast<Index>(Sfwrite(bytes, 1, count, stream)) != count) {
        throw Error(Fault::File, "the disk did not take it");
      }
    });
  });
}

TPRISM_PREDICATE(stream_sync, 1) {
  return with_stream(arguments[0], SIO_OUTPUT, [](IOSTREAM* stream) {
    if (Sflush(stream) != 0 || fsync(Sfileno(stream)) != 0) {
      throw Error(Fault::File, "the disk did not take it");
    }
  });
}

}  // namespace tprism::binding
