#pragma once

#include <string>

namespace tprism {

/// A text file's bytes as UTF-8 with LF line ends. A byte-order mark, or else the bytes
/// themselves, tell UTF-8 from UTF-16 and Windows-1252. Anything else is a File fault.
std::string decode_text(std::string bytes);

}  // namespace tprism
