#include <unistd.h>

#include <algorithm>
#include <array>

#include "binding/handle.hpp"
#include "files/encoding.hpp"
#include "files/rows.hpp"
#include "files/text.hpp"
#include "support/error.hpp"
#include "support/sequence_set.hpp"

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

std::string read_bytes(term_t term) {
  std::string bytes;
  must(with_stream(term, SIO_INPUT, [&](IOSTREAM* stream) {
    std::array<char, 1 << 16> chunk{};
    while (const std::size_t count = Sfread(chunk.data(), 1, chunk.size(), stream)) {
      poll();
      // A small gzip file can unpack to more than memory holds.
      const Reservation within_limit(3 * length(bytes));
      bytes.append(chunk.data(), count);
    }
  }));
  return bytes;
}

RowLayout get_layout(term_t term) {
  const std::string_view separator = name_of(argument(term, 2));
  const bool is_ragged = PL_is_atom(argument(term, 1));
  RowLayout layout{is_ragged ? 0 : get_integer(argument(term, 1)),
                   0,
                   separator == "csv",
                   get_integer(argument(term, 3)),
                   get_bool(argument(term, 4)),
                   is_ragged};
  if (separator.size() == 1) layout.separator = separator[0];
  return layout;
}

/// Line-Name(Atom, ...). The atoms are left in `atoms` too.
term_t make_row(const RowReader& reader, atom_t name, std::vector<SequenceSet::Word>& atoms) {
  static const functor_t kPair = PL_new_functor(PL_new_atom("-"), 2);
  const std::vector<std::string>& fields = reader.fields();
  const term_t first = new_terms(length(fields));
  atoms.clear();
  for (const std::string& field : fields) {
    const bool is_ascii =
        std::all_of(field.begin(), field.end(), [](char byte) { return (byte & 0x80) == 0; });
    const term_t place = first + atoms.size();
    atom_t atom = 0;
    must(is_ascii ? PL_put_atom_nchars(place, field.size(), field.data())
                  : PL_put_chars(place, PL_ATOM | REP_UTF8, field.size(), field.data()));
    must(PL_get_atom(place, &atom));
    atoms.push_back(atom);
  }
  const term_t row = new_term();
  must(PL_cons_functor_v(row, PL_new_functor(name, fields.size()), first) &&
       PL_cons_functor(row, kPair, make_integer(reader.line()), row));
  return row;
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
  return PL_unify(arguments[1], make_string(decode_text(read_bytes(arguments[0]))));
}

TPRISM_PREDICATE(stream_rows, 4) {
  const std::string text = decode_text(read_bytes(arguments[0]));
  RowReader reader(text, get_layout(arguments[1]));
  atom_t name = 0;
  must(PL_get_atom_ex(arguments[2], &name));
  const term_t rows = new_term();
  const term_t tail = PL_copy_term_ref(rows);
  const term_t head = new_term();
  SequenceSet seen;
  std::vector<SequenceSet::Word> atoms;
  std::vector<Index> repeated;
  for (Index count = 0; reader.next(); ++count) {
    if (count % 4096 == 0) poll();
    const ScratchTerms scratch;
    must(PL_unify_list(tail, head, tail) && PL_unify(head, make_row(reader, name, atoms)));
    if (!seen.insert({atoms.data(), length(atoms)}).second) repeated.push_back(reader.line());
  }
  must(PL_unify_nil(tail));
  const term_t separator = make_atom(std::string(1, reader.separator()).c_str());
  return PL_unify(arguments[3], make_compound("table", {separator, rows, make_integers(repeated)}));
}

}  // namespace tprism::binding
