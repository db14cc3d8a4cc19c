#include "files/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <memory>

#include "support/error.hpp"

namespace tprism {
namespace {

/// The UTF-8 for as many of the bytes as are valid in the encoding.
struct Converted {
  std::string text;
  bool whole;
};

Converted convert(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw Error(Fault::File, std::string("this system cannot read ") + encoding);
  }
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  char* in = const_cast<char*>(bytes.data());
  std::size_t in_left = bytes.size();
  std::string text;
  std::string chunk(1 << 16, '\0');
  for (std::size_t room = 0; in_left > 0 && room < chunk.size();) {
    char* out = chunk.data();
    room = chunk.size();
    iconv(converter, &in, &in_left, &out, &room);
    text.append(chunk.data(), out);
  }
  return {std::move(text), in_left == 0};
}

/// With no early way out, so that the loop is vectorised.
bool is_plain_ascii(std::string_view bytes) {
  signed char lowest = 1;
  for (const char byte : bytes) lowest = std::min(lowest, static_cast<signed char>(byte));
  return lowest > 0;
}

std::string whole_text(Converted converted, const char* encoding) {
  const std::string& text = converted.text;
  const std::size_t end = converted.whole ? text.find('\0') : text.size();
  if (end == std::string::npos) return std::move(converted.text);
  const auto line = 1 + std::count(text.begin(), text.begin() + static_cast<Index>(end), '\n');
  throw Error(Fault::File, "line " + std::to_string(line) + " is not " + encoding + " text");
}

/// Windows-1252 text almost never looks like this by chance.
bool has_utf8_character(std::string_view bytes) {
  const auto continues = [](char byte) { return (byte & 0xC0) == 0x80; };
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    const auto lead = static_cast<unsigned char>(bytes[at]);
    if (lead < 0xC2 || lead > 0xF4) continue;
    const std::size_t needed = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
    const std::string_view rest = bytes.substr(at + 1, needed);
    if (rest.size() == needed && std::all_of(rest.begin(), rest.end(), continues)) return true;
  }
  return false;
}

/// UTF-16 with no mark shows in the zero bytes of its line ends and separators.
const char* unmarked_utf16(std::string_view bytes) {
  const std::size_t zero = bytes.find('\0');
  if (zero == std::string_view::npos) return nullptr;
  return zero % 2 == 1 ? "UTF-16LE" : "UTF-16BE";
}

void refuse_archives(std::string_view bytes) {
  using namespace std::string_view_literals;
  for (const auto& [mark, name] :
       {std::pair("PK\3\4"sv, "a zip file, as .xlsx and .ods are"),
        std::pair("PK\5\6"sv, "an empty zip file"), std::pair("BZh91AY&SY"sv, "a bzip2 file"),
        std::pair("\xFD"
                  "7zXZ\0"sv,
                  "an xz file"),
        std::pair("\x28\xB5\x2F\xFD"sv, "a zstd file"), std::pair("7z\xBC\xAF"sv, "a 7z file"),
        std::pair("\xD0\xCF\x11\xE0"sv, "an .xls file")}) {
    if (bytes.substr(0, mark.size()) == mark)
      throw Error(Fault::File, std::string("it is ") + name + "; only text and gzip are read");
  }
}

std::string to_utf8(std::string_view bytes) {
  using namespace std::string_view_literals;
  for (const auto& [mark, encoding] :
       {std::pair("\xEF\xBB\xBF"sv, "UTF-8"), std::pair("\xFF\xFE\0\0"sv, "UTF-32LE"),
        std::pair("\0\0\xFE\xFF"sv, "UTF-32BE"), std::pair("\xFF\xFE"sv, "UTF-16LE"),
        std::pair("\xFE\xFF"sv, "UTF-16BE")}) {
    if (bytes.substr(0, mark.size()) == mark) {
      return whole_text(convert(bytes.substr(mark.size()), encoding), encoding);
    }
  }
  if (const char* encoding = unmarked_utf16(bytes)) {
    const auto zeros = static_cast<std::size_t>(std::count(bytes.begin(), bytes.end(), '\0'));
    if (zeros * 16 < bytes.size()) return whole_text({std::string(bytes), true}, "plain");
    return whole_text(convert(bytes, encoding), encoding);
  }
  Converted utf8 = convert(bytes, "UTF-8");
  // A file that has shown itself to be UTF-8 is damaged, not in another encoding.
  if (utf8.whole || has_utf8_character(bytes)) {
    return whole_text(std::move(utf8), "UTF-8");
  }
  return whole_text(convert(bytes, "WINDOWS-1252"), "UTF-8 or Windows-1252");
}

}  // namespace

std::string decode_text(std::string bytes) {
  refuse_archives(bytes);
  std::string text = is_plain_ascii(bytes) ? std::move(bytes) : to_utf8(bytes);
  if (text.find('\r') == std::string::npos) return text;
  std::size_t kept = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (text[k] == '\r' && text[k + 1] == '\n') continue;
    text[kept++] = text[k] == '\r' ? '\n' : text[k];
  }
  text.resize(kept);
  return text;
}

}  // namespace tprism
