#include "files/rows.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "files/triples.hpp"
#include "support/error.hpp"

namespace tprism {
namespace {

using Quotes = RowLayout::Quotes;

constexpr std::size_t kNowhere = std::string_view::npos;
constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

/// Without a space after it, the sign may start a constant such as #prolog.
bool is_comment(std::string_view line) {
  if (line.empty() || line[0] != '#') return false;
  return line.size() == 1 || line.find_first_of(" \t#", 1) == 1 ||
         line.find_first_of("\t,;") == kNowhere;
}

bool is_blank(std::string_view line) { return line.find_first_not_of(" \t,;") == kNowhere; }

std::string_view without_trailing_spaces(std::string_view field) {
  while (true) {
    if (!field.empty() && field.back() == ' ') {
      field.remove_suffix(1);
    } else if (field.size() >= 2 && field.substr(field.size() - 2) == kNoBreakSpace) {
      field.remove_suffix(2);
    } else {
      return field;
    }
  }
}

/// An apostrophe keeps a spreadsheet from running the field as a formula.
bool is_guarded_formula(std::string_view field) {
  const std::size_t first = field.find_first_not_of('\'');
  return first > 0 && first != kNowhere && field.find_first_of("=+-@\t") == first;
}

}  // namespace

RowReader::RowReader(std::string_view text, const RowLayout& layout)
    : text_(text), layout_(layout), stop_(text.size()) {
  while (at_ < text_.size() && line_ <= layout_.skipped_lines) pass_line();
  const std::pair start(at_, line_);
  const auto is_kept_whole = [&] {
    const Index tabs = std::count(current_line().begin(), current_line().end(), '\t');
    return layout_.quotes == Quotes::Verbatim && !layout_.has_header && !current_line().empty() &&
           (layout_.width == 0 ? tabs > 0 : tabs + 1 == layout_.width);
  };
  std::string_view comment;
  while (at_ < text_.size() && !is_kept_whole() &&
         (is_blank(current_line()) || is_comment(current_line()) ||
          (layout_.is_ragged && text_[at_] == '#'))) {
    if (!is_blank(current_line())) comment = current_line();
    pass_line();
  }
  if (layout_.separator == 0 && !layout_.is_ragged && layout_.quotes != Quotes::Verbatim &&
      layout_.width != 1) {
    layout_.is_triples = layout_.is_triples || split_triple(current_line(), unquoted_, fields_);
  }
  if (layout_.is_triples) {
    layout_.separator = ' ';
    owes_header_ = layout_.has_header;
    return;
  }
  // Excel's way to name the separator.
  if (current_line().size() == 5 && current_line().substr(0, 4) == "sep=") {
    if (layout_.separator == 0) layout_.separator = current_line()[4];
    pass_line();
    settle_quotes();
    return;
  }
  if (layout_.separator == 0) choose_separator();
  settle_quotes();
  if (layout_.is_ragged) {
    std::tie(at_, line_) = start;
  } else {
    owes_header_ = layout_.has_header && !comment.empty() && is_header(comment);
  }
}

// No predicate's name has quotes, so a TensorLog file that starts with one was saved with them.
void RowReader::settle_quotes() {
  if (layout_.quotes == Quotes::Ordinary) return;
  const bool has_tabs = layout_.separator == '\t';
  if (layout_.quotes == Quotes::UnlessTabs && has_tabs && current_line().substr(0, 1) != "\"") {
    layout_.quotes = Quotes::Ordinary;
  } else if (layout_.quotes != Quotes::Verbatim || !has_tabs) {
    layout_.quotes = Quotes::Protect;
  }
}

/// Whether the last comment names the columns, or the first row is plainly not their names.
bool RowReader::is_header(std::string_view comment) const {
  if (current_line().find_first_not_of("0123456789.-+ \t,;") == kNowhere) return true;
  comment.remove_prefix(std::min(comment.size(), comment.find_first_not_of("# \t")));
  const char separator = layout_.separator;
  const auto count = [&](std::string_view line) {
    return std::count(line.begin(), line.end(), separator);
  };
  return separator != ' ' && count(comment) > 0 && count(comment) == count(current_line()) &&
         (separator == '\t' || comment.find(' ') == kNowhere);
}

void RowReader::restrict_to(std::size_t start, std::size_t stop) {
  at_ = start;
  stop_ = stop;
  line_ = 1;
}

std::string_view RowReader::current_line() const {
  const std::string_view rest = text_.substr(at_);
  return rest.substr(0, rest.find('\n'));
}

void RowReader::pass_line() {
  at_ = std::min(text_.size(), at_ + current_line().size() + 1);
  ++line_;
}

void RowReader::choose_separator() {
  if (layout_.width == 1) {
    layout_.separator = layout_.is_csv ? ',' : '\t';
    return;
  }
  // The wrong separator cuts a quoted field in two. Tab files have stray quotes of their own.
  for (const bool allows_stray_quotes : {false, true}) {
    for (const char separator : {'\t', ';', ','}) {
      if (splits_well(separator, allows_stray_quotes || (separator == '\t' && !layout_.is_csv))) {
        layout_.separator = separator;
        return;
      }
    }
  }
  // The row is ragged whichever we take. Spaces would hide that, if it has a real separator.
  const std::size_t found = current_line().find_first_of("\t;,");
  const bool spaced =
      found == kNowhere || (!layout_.is_csv && current_line()[found] != '\t' && splits_well(' '));
  layout_.separator = spaced ? ' ' : current_line()[found];
}

bool RowReader::splits_well(char separator, bool allows_stray_quotes) const {
  RowReader trial = *this;
  trial.layout_.separator = separator;
  try {
    trial.split();
  } catch (const Error&) {
    return false;
  }
  return trial.fit_to_width() && trial.fields_.size() > 1 &&
         (allows_stray_quotes || !trial.has_stray_quote_);
}

bool RowReader::next() {
  const auto is_empty = [](std::string_view field) { return field.empty(); };
  if (std::exchange(owes_header_, false)) {
    fields_.assign(std::max<Index>(layout_.width, 1), {});
    return true;
  }
  if (layout_.is_triples) return next_triple();
  do {
    if (at_ >= stop_ || (text_[at_] == '\x1A' && at_ + 1 == text_.size())) return false;
    if (layout_.is_ragged && text_[at_] == '#') {
      fields_.assign(1, current_line());
      row_line_ = line_;
      pass_line();
      return true;
    }
    if (!split_plain()) split();
  } while (!has_quoted_ && std::all_of(fields_.begin(), fields_.end(), is_empty) &&
           (layout_.quotes != Quotes::Verbatim || fields_.size() == 1));
  if (fit_to_width()) return true;
  if (layout_.skips_malformed) {
    fields_.clear();
    return true;
  }
  throw Error(Fault::File,
              "it has " + std::to_string(fields_.size()) + " fields in place of " +
                  std::to_string(layout_.width) +
                  "; skip(Lines) passes over a title, and separator(Char) names the separator",
              {{}, -1, row_line_});
}

bool RowReader::next_triple() {
  for (; at_ < stop_; pass_line()) {
    const std::string_view line = current_line();
    const std::size_t first = line.find_first_not_of(" \t\x1A");
    if (first == kNowhere || line[first] == '#') continue;
    row_line_ = line_;
    pass_line();
    const bool is_triple = split_triple(line, unquoted_, fields_);
    if (is_triple && layout_.width == 0) layout_.width = length(fields_);
    if (is_triple && length(fields_) == layout_.width) return true;
    const std::string why = is_triple ? "it has " + std::to_string(fields_.size()) +
                                            " terms in place of " + std::to_string(layout_.width)
                                      : "it is not a statement of N-Triples";
    if (!layout_.skips_malformed) throw Error(Fault::File, why, {{}, -1, row_line_});
    fields_.clear();
    return true;
  }
  return false;
}

/// Empty fields after the last column come from trailing separators.
bool RowReader::fit_to_width() {
  Index used = length(fields_);
  while (used > std::max<Index>(layout_.width, 1) && fields_[used - 1].empty()) --used;
  if (layout_.width == 0 && !layout_.is_ragged) layout_.width = used;
  if (used != layout_.width && !layout_.is_ragged) return false;
  fields_.resize(used);
  return true;
}

/// As split(), and quicker, for a row of printable ASCII with no quotes and no spaces to trim.
bool RowReader::split_plain() {
  const char separator = layout_.separator;
  const char* const end = text_.data() + text_.size();
  const char* start = text_.data() + at_;
  fields_.clear();
  for (const char* at = start; at < end; ++at) {
    const auto byte = static_cast<signed char>(*at);
    if (byte > '"' && byte != separator) continue;
    if (byte != separator && byte != '\n') return false;
    if (separator == ' ' && at == start) return false;
    fields_.emplace_back(start, at - start);
    start = at + 1;
    if (byte != '\n') continue;
    at_ = start - text_.data();
    row_line_ = line_++;
    has_quoted_ = false;
    return true;
  }
  return false;
}

void RowReader::split() {
  row_line_ = line_;
  has_quoted_ = false;
  fields_.clear();
  for (bool more = true; more; ++at_) {
    if (fields_.size() == unquoted_.size()) unquoted_.emplace_back();
    std::string& room = unquoted_[fields_.size()];
    skip_spaces();
    fields_.push_back(read_quoted(room) ? std::string_view(room) : read_bare());
    more = at_ < text_.size() && text_[at_] != '\n';
  }
  at_ = std::min(at_, text_.size());
  ++line_;
}

void RowReader::skip_spaces() {
  while (at_ < text_.size() && layout_.quotes != Quotes::Verbatim) {
    if (text_[at_] == ' ' || (layout_.separator == ' ' && text_[at_] == '\t')) {
      ++at_;
    } else if (text_.substr(at_, 2) == kNoBreakSpace) {
      at_ += 2;
    } else {
      return;
    }
  }
}

bool RowReader::at_separator() const {
  return at_ >= text_.size() || text_[at_] == layout_.separator || text_[at_] == '\n' ||
         (layout_.separator == ' ' && text_[at_] == '\t');
}

std::string_view RowReader::read_bare() {
  const std::size_t start = at_;
  while (!at_separator()) ++at_;
  const std::string_view field = text_.substr(start, at_ - start);
  return layout_.quotes == Quotes::Verbatim ? field : without_trailing_spaces(field);
}

/// A field such as "Weird Al" Yankovic is not a quoted one, and keeps its quotes.
bool RowReader::read_quoted(std::string& field) {
  const bool is_ordinary = layout_.quotes == Quotes::Ordinary ||
                           (layout_.quotes == Quotes::Verbatim && layout_.separator == '\t');
  if (is_ordinary || at_ >= text_.size() || text_[at_] != '"') return false;
  const std::size_t start = at_;
  field.clear();
  for (++at_; at_ < text_.size(); ++at_) {
    if (text_[at_] == '"' && text_.substr(++at_, 1) != "\"") {
      if (layout_.separator != ' ') skip_spaces();
      if (!at_separator()) break;
      const auto line_ends = std::count(field.begin(), field.end(), '\n');
      // Tab files often have stray quotes, and two of them must not swallow the rows between.
      if (line_ends > 0 && layout_.separator == '\t' && field.find('\t') != kNowhere) break;
      line_ += line_ends;
      if ((layout_.is_csv || layout_.separator == '\t') && is_guarded_formula(field))
        field.erase(0, 1);
      return has_quoted_ = true;
    }
    field += text_[at_];
  }
  if (layout_.separator != '\t' && (at_ >= text_.size() || field.find('\n') != kNowhere)) {
    throw Error(Fault::File,
                "a quote is never closed; quotes(false) makes quotes ordinary characters",
                {{}, -1, line_});
  }
  at_ = start;
  has_stray_quote_ = true;
  return false;
}

}  // namespace tprism
