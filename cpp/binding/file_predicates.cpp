#include <unistd.h>

#include <array>

#include "binding/handle.hpp"
#include "support/error.hpp"
#include "support/text.hpp"
#include "tensor/encoding.hpp"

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

/// Holds a Prolog stream's lock while `use` runs, and raises the stream's own errors.
template <class Use>
bool with_stream(term_t term, int direction, const Use& use) {
  IOSTREAM* stream = nullptr;
  must(PL_get_stream(term, &stream, direction));
  try {
    use(stream);
  } catch (...) {
    must(PL_release_stream(stream));
    throw;
  }
  return PL_release_stream(stream);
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

TPRISM_PREDICATE(stream_text, 2) {
  std::string bytes;
  must(with_stream(arguments[0], SIO_INPUT, [&](IOSTREAM* stream) {
    std::array<char, 1 << 16> chunk{};
    while (const std::size_t count = Sfread(chunk.data(), 1, chunk.size(), stream)) {
      poll();
      // A small gzip file can unpack to more than memory holds.
      const Reservation within_limit(3 * length(bytes));
      bytes.append(chunk.data(), count);
    }
  }));
  return PL_unify(arguments[1], make_string(decode_text(bytes)));
}

}  // namespace tprism::binding
