#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace tprism {

/// Splits a line of N-Triples or N-Quads into its terms, or returns false. An IRI loses its angle
/// brackets and a literal its quotes; `@language` and `^^datatype` stay, so that no two literals
/// become one. A term whose text is not part of the line is kept in `room`.
bool split_triple(std::string_view line, std::deque<std::string>& room,
                  std::vector<std::string_view>& terms);

}  // namespace tprism
