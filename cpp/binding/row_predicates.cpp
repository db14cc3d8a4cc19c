#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "binding/matrix.hpp"
#include "binding/streams.hpp"
#include "files/columns.hpp"
#include "files/text.hpp"
#include "support/error.hpp"
#include "support/sequence_set.hpp"

namespace tprism::binding {
namespace {

std::string read_bytes(term_t term) {
  std::string bytes;
  must(with_stream(term, SIO_INPUT, [&](IOSTREAM* stream) {
    struct stat file {};
    if ((stream->flags & SIO_FILE) != 0 && fstat(Sfileno(stream), &file) == 0 &&
        S_ISREG(file.st_mode)) {
      const Reservation within_limit(file.st_size);
      bytes.reserve(file.st_size);
    }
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
  using Quotes = RowLayout::Quotes;
  const std::string_view separator = name_of(argument(term, 2));
  const bool is_ragged = PL_is_atom(argument(term, 1));
  RowLayout layout{is_ragged ? 0 : get_integer(argument(term, 1)),
                   0,
                   separator == "csv",
                   get_integer(argument(term, 3)),
                   get_choice<Quotes>(argument(term, 4), "quotes",
                                      {{"true", Quotes::Protect},
                                       {"false", Quotes::Ordinary},
                                       {"unless_tabs", Quotes::UnlessTabs},
                                       {"verbatim", Quotes::Verbatim}}),
                   get_bool(argument(term, 5)),
                   name_of(argument(term, 6)) == "skip",
                   separator == "triples",
                   is_ragged};
  if (separator.size() == 1) layout.separator = separator[0];
  return layout;
}

std::string separator_name(const RowReader& reader) {
  return reader.is_triples() ? "triples" : std::string(1, reader.separator());
}

atom_t put_field(term_t place, std::string_view field) {
  const bool is_ascii =
      std::all_of(field.begin(), field.end(), [](char byte) { return (byte & 0x80) == 0; });
  atom_t atom = 0;
  must(is_ascii ? PL_put_atom_nchars(place, field.size(), field.data())
                : PL_put_chars(place, PL_ATOM | REP_UTF8, field.size(), field.data()));
  must(PL_get_atom(place, &atom));
  return atom;
}

/// Line-Name(Atom, ...). The atoms are left in `atoms` too.
term_t make_row(const RowReader& reader, atom_t name, std::vector<SequenceSet::Word>& atoms) {
  static const functor_t kPair = PL_new_functor(PL_new_atom("-"), 2);
  const std::vector<std::string_view>& fields = reader.fields();
  atoms.clear();
  if (fields.empty())
    return make_compound("-", {make_integer(reader.line()), make_atom("malformed")});
  const term_t first = new_terms(length(fields));
  for (const std::string_view field : fields)
    atoms.push_back(put_field(first + atoms.size(), field));
  const term_t row = new_term();
  must(PL_cons_functor_v(row, PL_new_functor(name, fields.size()), first) &&
       PL_cons_functor(row, kPair, make_integer(reader.line()), row));
  return row;
}

/// Numbers the fields of a table that the engine is to store. Prolog converts the odd ones.
class FieldConverter {
 public:
  enum Type { kAtom, kInteger, kNumber };

  FieldConverter(Symbols& symbols, term_t convert, std::string separator)
      : symbols_(symbols), convert_(convert), separator_(std::move(separator)) {}

  Id natural(int type, Index value) const {
    return type == kAtom ? text(type, std::to_string(value), 0) : symbols_.terms().integer(value);
  }

  Id text(int type, std::string_view field, Index line) const {
    const ScratchTerms scratch;
    if (type == kAtom) return symbols_.insert_atom(put_field(scratch.term(), field));
    const char* const end = field.data() + field.size();
    if (Index value = 0; field.size() < 18 && !field.empty() && field != "-" &&
                         std::from_chars(field.data(), end, value).ptr == end) {
      return symbols_.terms().integer(value);
    }
    if (double value = 0; type == kNumber && is_plain_decimal(field) &&
                          std::from_chars(field.data(), end, value).ptr == end) {
      return symbols_.terms().real(value);
    }
    put_field(scratch.term(), field);
    const term_t value = new_term();
    const term_t goal = make_compound(
        "call", {convert_, make_atom(separator_.c_str()), make_integer(line),
                 make_atom(type == kInteger ? "integer" : "number"), scratch.term(), value});
    static const predicate_t kCall = PL_predicate("call", 1, "system");
    must(PL_call_predicate(nullptr, PL_Q_PASS_EXCEPTION | PL_Q_NODEBUG, kCall, goal));
    return symbols_.insert(value);
  }

 private:
  /// Digits on both sides of a point, and too few to overflow.
  static bool is_plain_decimal(std::string_view field) {
    if (!field.empty() && field[0] == '-') field.remove_prefix(1);
    const std::size_t point = field.find_first_not_of("0123456789");
    return field.size() < 40 && point > 0 && point < field.size() - 1 && field[point] == '.' &&
           field.find_first_not_of("0123456789", point + 1) == std::string_view::npos;
  }

  Symbols& symbols_;
  term_t convert_;
  std::string separator_;
};

}  // namespace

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
    if (!atoms.empty() && !seen.insert({atoms.data(), length(atoms)}).second)
      repeated.push_back(reader.line());
  }
  must(PL_unify_nil(tail));
  const term_t separator = make_atom(separator_name(reader).c_str());
  return PL_unify(arguments[3], make_compound("table", {separator, rows, make_integers(repeated)}));
}

TPRISM_PREDICATE(stream_store, 6) {
  const Matrix& matrix = get_matrix(arguments[4]);
  const auto lock = matrix.symbols->lock();
  std::string text = decode_text(read_bytes(arguments[0]));
  RowReader reader(text, get_layout(arguments[1]));
  std::vector<term_t> first_rows;
  if (reader.next()) {
    std::vector<SequenceSet::Word> atoms;
    first_rows.push_back(make_row(reader, PL_new_atom("row"), atoms));
    const FieldConverter converter(*matrix.symbols, arguments[3], separator_name(reader));
    FieldNumbering numbering{{},
                             [&](int type, Index value) { return converter.natural(type, value); },
                             [&](int type, std::string_view field, Index line) {
                               return converter.text(type, field, line);
                             }};
    for_each_element(arguments[2], [&](term_t type) {
      numbering.column_types.push_back(get_choice<int>(type, "type",
                                                       {{"atom", FieldConverter::kAtom},
                                                        {"integer", FieldConverter::kInteger},
                                                        {"number", FieldConverter::kNumber}}));
    });
    const int arity = matrix.store->arity();
    if (length(numbering.column_types) != arity || length(reader.fields()) != arity) {
      throw Error(Fault::Mismatch, "each column needs a type");
    }
    const CountedVector<Id> tuples = read_tuples(reader, numbering);
    std::string().swap(text);
    matrix.store->reset(share(Relation::from_tuples(arity, {tuples.data(), length(tuples)})));
  }
  const term_t separator = make_atom(separator_name(reader).c_str());
  const term_t rows = make_list(length(first_rows), [&](Index k) { return first_rows[k]; });
  return PL_unify(arguments[5], make_compound("table", {separator, rows}));
}

}  // namespace tprism::binding
