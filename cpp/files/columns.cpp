#include "files/columns.hpp"

#include <array>
#include <optional>

#include "support/error.hpp"
#include "support/key_index.hpp"
#include "support/parallel.hpp"
#include "support/prefetch.hpp"

namespace tprism {
namespace {

/// Until it is numbered, a field is its value, or this bit and its place among a piece's texts.
constexpr Id kIsText = Id{1} << 31;
constexpr Id kUnnumbered = ~Id{0};
constexpr Index kRowsBetweenPolls = 1 << 14;

std::optional<Id> natural_of(std::string_view field) {
  if (field.empty() || field.size() > 9 || (field[0] == '0' && field.size() > 1)) return {};
  Id value = 0;
  for (const char digit : field) {
    if (digit < '0' || digit > '9') return {};
    value = 10 * value + (digit - '0');
  }
  return value;
}

/// The distinct pairs of a type and a text, in order of arrival.
class Texts {
 public:
  struct Entry {
    Index start;
    int size;
    int type;
    Index line;
  };

  /// One text has another check for each type.
  static Word hash_of(int type, std::string_view text) {
    return std::hash<std::string_view>()(text) + type;
  }

  const CountedVector<Entry>& entries() const { return entries_; }
  std::string_view text_of(const Entry& entry) const {
    return {bytes_.data() + entry.start, static_cast<std::size_t>(entry.size)};
  }
  /// A lookup waits twice for memory, unless these come well before it, and in this order.
  void fetch_slot(Word hash) const { prefetch(&slots_[hash & (slots_.size() - 1)]); }
  void fetch_text(Word hash) const {
    prefetch(bytes_.data() +
             slots_[place_from(static_cast<Id>(hash), static_cast<Id>(hash))].start);
  }

  Id insert(int type, std::string_view text, Word hash, Index line) {
    const auto check = static_cast<Id>(hash);
    Word at = place_from(check, check);
    for (; slots_[at].number != kUnnumbered; at = place_from(at + 1, check)) {
      // A text is followed by a zero, which no field has.
      const std::string_view known(bytes_.data() + slots_[at].start,
                                   bytes_.size() - slots_[at].start);
      if (known.size() > text.size() && known.substr(0, text.size()) == text &&
          known[text.size()] == 0)
        return slots_[at].number;
    }
    if (entries_.size() + 1 == kIsText || text.size() >= kIsText) {
      throw Error(Fault::Memory, "a table has more than 2^31 distinct fields, or one that long");
    }
    slots_[at] = {check, static_cast<Id>(entries_.size()), bytes_.size()};
    entries_.push_back({length(bytes_), static_cast<int>(text.size()), type, line});
    bytes_.insert(bytes_.end(), text.begin(), text.end());
    bytes_.push_back(0);
    if (2 * entries_.size() > slots_.size()) grow();
    return static_cast<Id>(entries_.size() - 1);
  }

 private:
  struct Slot {
    Id check = 0;
    Id number = kUnnumbered;
    Word start = 0;
  };

  /// The next slot that is free, or has the check.
  Word place_from(Word at, Id check) const {
    for (;; ++at) {
      at &= slots_.size() - 1;
      if (slots_[at].number == kUnnumbered || slots_[at].check == check) return at;
    }
  }

  void grow() {
    CountedVector<Slot> larger(2 * slots_.size());
    for (const Slot& slot : slots_) {
      if (slot.number == kUnnumbered) continue;
      Word at = slot.check;
      while (larger[at & (larger.size() - 1)].number != kUnnumbered) ++at;
      larger[at & (larger.size() - 1)] = slot;
    }
    slots_.swap(larger);
  }

  CountedVector<Slot> slots_ = CountedVector<Slot>(64);
  CountedVector<Entry> entries_;
  CountedVector<char> bytes_;
};

/// The rows that start in one stretch of the text.
struct Piece {
  RowReader reader;
  std::size_t start;
  std::size_t stop;
  CountedVector<Id> fields = {};
  Texts texts = {};
  Id highest = 0;
  std::optional<Error> fault = {};

  void read(const std::vector<int>& types);
};

void Piece::read(const std::vector<int>& types) {
  // Texts wait here while their slots are fetched.
  struct Waiting {
    std::string text;
    Word hash;
    Index place;
    Index line;
  };
  std::array<Waiting, 32> waiting;
  Index count = 0;
  const auto settle = [&] {
    for (Index k = 0; k < count; ++k) texts.fetch_text(waiting[k].hash);
    for (Index k = 0; k < count; ++k) {
      const Waiting& one = waiting[k];
      const int type = types[one.place % length(types)];
      fields[one.place] = kIsText | texts.insert(type, one.text, one.hash, one.line);
    }
    count = 0;
  };
  reader.restrict_to(start, stop);
  try {
    for (Index rows = 1; reader.next(); ++rows) {
      if (rows % kRowsBetweenPolls == 0) poll();
      if (rows == kRowsBetweenPolls) {
        fields.reserve((stop - start) / (reader.position() - start) * fields.size() * 9 / 8);
      }
      for (Index column = 0; column < length(types); ++column) {
        const std::string_view field = reader.fields()[column];
        const std::optional<Id> value = natural_of(field);
        fields.push_back(value.value_or(0));
        highest = std::max(highest, fields.back());
        if (value) continue;
        Waiting& one = waiting[count++];
        one.text = field;
        one.hash = Texts::hash_of(types[column], field);
        one.place = length(fields) - 1;
        one.line = reader.line();
        texts.fetch_slot(one.hash);
        if (count == length(waiting)) settle();
      }
    }
  } catch (const Error& error) {
    if (error.fault() != Fault::File) throw;
    fault = error;
  }
  settle();
}

/// Calls `use(number)`, each in a thread of its own.
template <class Use>
void for_each_piece(const std::vector<Piece>& pieces, const Use& use) {
  in_pieces(static_cast<int>(pieces.size()), length(pieces), 1, [&](Range range) {
    for (Index k = range.begin; k < range.end; ++k) use(k);
  });
}

/// A piece that starts inside a quoted field has read nonsense, and is read again.
std::vector<Piece> read_pieces(const RowReader& reader, const std::vector<int>& types) {
  const std::string_view text = reader.text();
  const std::size_t left = text.size() - reader.position();
  const int count = threads_for(static_cast<Index>(left / 16));
  std::vector<Piece> pieces;
  std::size_t start = reader.position();
  for (int k = 1; k <= count; ++k) {
    const std::size_t cut =
        text.find('\n', std::max(start, text.size() - left / count * (count - k)));
    pieces.push_back({reader, start, std::min(cut, text.size() - 1) + 1});
    start = pieces.back().stop;
  }
  for_each_piece(pieces, [&](Index k) { pieces[k].read(types); });
  for (Index k = 1; k < count && !pieces[k - 1].fault; ++k) {
    const std::size_t reached = pieces[k - 1].reader.position();
    if (reached == pieces[k].start) continue;
    pieces[k] = {reader, reached, std::max(reached, pieces[k].stop)};
    pieces[k].read(types);
  }
  return pieces;
}

/// Calls `use(column, field)` for the fields of a piece that are values.
template <class Use>
void for_each_natural(Piece& piece, Index width, const Use& use) {
  for (Index row = 0; row < length(piece.fields); row += width) {
    for (Index column = 0; column < width; ++column) {
      if (Id& field = piece.fields[row + column]; field < kIsText) use(column, field);
    }
  }
}

/// Values that fill much of their range are numbered in their order, through a table.
void number_dense_naturals(std::vector<Piece>& pieces, const FieldNumbering& numbering,
                           Id highest) {
  const std::vector<int>& types = numbering.column_types;
  const Index kinds = *std::max_element(types.begin(), types.end()) + 1;
  const Index words = highest / 64 + 1;
  std::vector<CountedVector<Word>> seen(pieces.size(), CountedVector<Word>(kinds * words));
  for_each_piece(pieces, [&](Index k) {
    Word* const bits = seen[k].data();
    for_each_natural(pieces[k], length(types), [&](Index column, Id value) {
      bits[types[column] * words + value / 64] |= Word{1} << (value % 64);
    });
  });
  const Uninitialized<Id> numbers(64 * kinds * words);
  for (Index place = 0; place < kinds * words; ++place) {
    poll_now_and_then();
    Word word = 0;
    for (const CountedVector<Word>& bits : seen) word |= bits[place];
    for (; word != 0; word &= word - 1) {
      const int bit = __builtin_ctzll(word);
      numbers[64 * place + bit] =
          numbering.natural(static_cast<int>(place / words), 64 * (place % words) + bit);
    }
  }
  for_each_piece(pieces, [&](Index k) {
    for_each_natural(pieces[k], length(types), [&](Index column, Id& field) {
      field = numbers[64 * words * types[column] + field];
    });
  });
}

void number_sparse_naturals(std::vector<Piece>& pieces, const FieldNumbering& numbering) {
  KeyIndex<Word> keys;
  CountedVector<Id> numbers;
  for (Piece& piece : pieces) {
    for_each_natural(piece, length(numbering.column_types), [&](Index column, Id& field) {
      poll_now_and_then();
      const int type = numbering.column_types[column];
      const int place = keys.insert(static_cast<Word>(type) << 32 | field);
      if (place == length(numbers)) numbers.push_back(numbering.natural(type, field));
      field = numbers[place];
    });
  }
}

}  // namespace

CountedVector<Id> read_tuples(const RowReader& reader, const FieldNumbering& numbering) {
  constexpr Index kRangePerField = 4;
  std::vector<Piece> pieces = read_pieces(reader, numbering.column_types);
  std::vector<CountedVector<Id>> of_texts(pieces.size());
  Index lines = reader.next_line() - 1;
  Index total = 0;
  Id highest = 0;
  for (Index k = 0; k < length(pieces); ++k) {
    const Piece& piece = pieces[k];
    for (const Texts::Entry& entry : piece.texts.entries()) {
      poll_now_and_then();
      of_texts[k].push_back(
          numbering.text(entry.type, piece.texts.text_of(entry), lines + entry.line));
    }
    if (const std::optional<Error>& fault = piece.fault) {
      throw Error(Fault::File, fault->what(), {{}, -1, lines + fault->site().example});
    }
    lines += piece.reader.next_line() - 1;
    total += length(piece.fields);
    highest = std::max(highest, piece.highest);
  }
  if (highest < kRangePerField * total) {
    number_dense_naturals(pieces, numbering, highest);
  } else {
    number_sparse_naturals(pieces, numbering);
  }
  for_each_piece(pieces, [&](Index k) {
    if (of_texts[k].empty()) return;
    for (Id& field : pieces[k].fields)
      field = field < kIsText ? field : of_texts[k][field - kIsText];
  });
  CountedVector<Id> tuples = std::move(pieces[0].fields);
  tuples.reserve(total);
  for (Index k = 1; k < length(pieces); ++k) {
    tuples.insert(tuples.end(), pieces[k].fields.begin(), pieces[k].fields.end());
  }
  return tuples;
}

}  // namespace tprism
