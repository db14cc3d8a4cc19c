#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "support/index.hpp"

namespace tprism {

struct RowLayout {
  /// In a file of tabs, `UnlessTabs` is `Ordinary`, and `Verbatim` keeps spaces and # too.
  enum class Quotes { Protect, Ordinary, UnlessTabs, Verbatim };

  /// 0 lets the first row decide.
  Index width = 0;
  /// A space stands for runs of spaces. 0 lets the first row decide.
  char separator = 0;
  /// Whether a comma separates even where one column is expected.
  bool is_csv = false;
  Index skipped_lines = 0;
  Quotes quotes = Quotes::Protect;
  /// It may stand in the comments, as in SNAP's files, and is then given as a row of empty fields.
  bool has_header = false;
  /// A row of another width is given with no fields, and is no fault.
  bool skips_malformed = false;
  /// N-Triples or N-Quads. The first row may show it.
  bool is_triples = false;
  /// Rows have any width, and a comment line is a row of one field wherever it stands.
  bool is_ragged = false;
};

/// Splits text into rows of fields, which RFC 4180 quotes may protect. Blank lines, and comment
/// lines above the data, are passed over. A fault gives its line as the site's example.
class RowReader {
 public:
  /// The text has LF line ends, and must outlive the reader.
  RowReader(std::string_view text, const RowLayout& layout);

  /// Moves to the next row, if there is one.
  bool next();
  /// Good until the next row.
  const std::vector<std::string_view>& fields() const { return fields_; }
  Index line() const { return row_line_; }
  char separator() const { return layout_.separator; }
  bool is_triples() const { return layout_.is_triples; }

  std::string_view text() const { return text_; }
  std::size_t position() const { return at_; }
  Index next_line() const { return line_; }
  /// From now on it gives the rows that start from `start`, as line 1, and before `stop`.
  void restrict_to(std::size_t start, std::size_t stop);

 private:
  std::string_view current_line() const;
  void pass_line();
  void choose_separator();
  void settle_quotes();
  bool is_header(std::string_view comment) const;
  bool next_triple();
  bool splits_well(char separator, bool allows_stray_quotes = true) const;
  bool split_plain();
  void split();
  bool read_quoted(std::string& field);
  std::string_view read_bare();
  void skip_spaces();
  bool at_separator() const;
  bool fit_to_width();

  std::string_view text_;
  RowLayout layout_;
  std::size_t at_ = 0;
  std::size_t stop_;
  Index line_ = 1;
  Index row_line_ = 0;
  bool owes_header_ = false;
  bool has_quoted_ = false;
  bool has_stray_quote_ = false;
  std::vector<std::string_view> fields_;
  /// The text of quoted fields. Growing it moves none.
  std::deque<std::string> unquoted_;
};

}  // namespace tprism
