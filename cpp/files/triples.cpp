#include "files/triples.hpp"

#include <charconv>
#include <optional>

namespace tprism {
namespace {

constexpr std::size_t kAbsent = std::string_view::npos;
constexpr std::string_view kPlainText = "http://www.w3.org/2001/XMLSchema#string";

bool append_code_point(unsigned code, std::string& text) {
  if (code == 0 || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) return false;
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(more == 0 ? code : (0xFF80U >> more) | code >> 6 * more);
  for (int k = more - 1; k >= 0; --k) text += static_cast<char>(0x80 | (code >> 6 * k & 0x3F));
  return true;
}

std::optional<unsigned> take_hex(std::string_view& rest, std::size_t digits) {
  unsigned code = 0;
  if (rest.size() < digits ||
      std::from_chars(rest.data(), rest.data() + digits, code, 16).ptr != rest.data() + digits)
    return {};
  rest.remove_prefix(digits);
  return code;
}

bool append_unescaped(std::string_view rest, std::string& text) {
  constexpr std::string_view kNames = "tbnrf\"'\\";
  constexpr std::string_view kMeanings = "\t\b\n\r\f\"'\\";
  for (std::size_t at = rest.find('\\'); at != kAbsent; at = rest.find('\\')) {
    if (at + 1 == rest.size()) return false;
    text += rest.substr(0, at);
    const char name = rest[at + 1];
    rest.remove_prefix(at + 2);
    if (const std::size_t place = kNames.find(name); place != kAbsent) {
      text += kMeanings[place];
      continue;
    }
    std::optional<unsigned> code;
    if (name == 'u' || name == 'U') code = take_hex(rest, name == 'u' ? 4 : 8);
    // Some writers give a character past U+FFFF as its two UTF-16 units.
    if (code && *code >> 10 == 0x36 && rest.substr(0, 2) == "\\u") {
      rest.remove_prefix(2);
      const std::optional<unsigned> low = take_hex(rest, 4);
      if (!low || *low >> 10 != 0x37) return false;
      code = 0x10000 + ((*code & 0x3FF) << 10 | (*low & 0x3FF));
    }
    if (!code || !append_code_point(*code, text)) return false;
  }
  text += rest;
  return true;
}

void skip_blanks(std::string_view& rest) {
  while (!rest.empty() && (rest[0] == ' ' || rest[0] == '\t')) rest.remove_prefix(1);
}

std::optional<std::string_view> take_iri(std::string_view& rest) {
  const std::size_t end = rest.find('>');
  if (rest.empty() || rest[0] != '<' || end == kAbsent) return {};
  const std::string_view inside = rest.substr(1, end - 1);
  rest.remove_prefix(end + 1);
  return inside;
}

/// A blank node or a language tag, which may have dots but does not end with one.
std::string_view take_word(std::string_view& rest) {
  std::string_view word = rest.substr(0, rest.find_first_of(" \t<\"#"));
  while (!word.empty() && word.back() == '.') word.remove_suffix(1);
  rest.remove_prefix(word.size());
  return word;
}

bool take_literal(std::string_view& rest, std::string& text) {
  std::size_t end = 1;
  while (end < rest.size() && rest[end] != '"') end += rest[end] == '\\' ? 2 : 1;
  if (end >= rest.size() || !append_unescaped(rest.substr(1, end - 1), text)) return false;
  rest.remove_prefix(end + 1);
  if (rest.substr(0, 1) == "@") text += take_word(rest);
  if (rest.substr(0, 2) != "^^") return true;
  rest.remove_prefix(2);
  const std::optional<std::string_view> type = take_iri(rest);
  return type && (*type == kPlainText || append_unescaped(*type, text += "^^"));
}

}  // namespace

bool split_triple(std::string_view line, std::deque<std::string>& room,
                  std::vector<std::string_view>& terms) {
  terms.clear();
  for (skip_blanks(line); !line.empty() && line[0] != '.' && terms.size() < 4; skip_blanks(line)) {
    if (terms.size() >= room.size()) room.resize(terms.size() + 1);
    std::string& text = room[terms.size()];
    text.clear();
    if (const std::optional<std::string_view> iri = take_iri(line)) {
      const bool is_plain = iri->find('\\') == kAbsent;
      if (!is_plain && !append_unescaped(*iri, text)) return false;
      terms.push_back(is_plain ? *iri : std::string_view(text));
    } else if (line.substr(0, 2) == "_:" && terms.size() != 1) {
      terms.push_back(take_word(line));
    } else if (line[0] == '"' && terms.size() == 2 && take_literal(line, text)) {
      terms.emplace_back(text);
    } else {
      return false;
    }
  }
  if (terms.size() < 3 || line.substr(0, 1) != ".") return false;
  line.remove_prefix(1);
  skip_blanks(line);
  return line.empty() || line[0] == '#';
}

}  // namespace tprism
