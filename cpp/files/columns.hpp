#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "files/rows.hpp"
#include "support/memory.hpp"
#include "terms/id.hpp"

namespace tprism {

/// How the front end numbers the fields of a table. Columns of one type have the same number.
struct FieldNumbering {
  std::vector<int> column_types;
  /// For a field that is an integer from 0, in its shortest form.
  std::function<Id(int type, Index value)> natural;
  std::function<Id(int type, std::string_view text, Index line)> text;
};

/// The rows that `reader` has left, as tuples end to end. Threads split them; only the calling one
/// numbers fields, and each distinct one about once. Its first fault is that of the earliest row.
CountedVector<Id> read_tuples(const RowReader& reader, const FieldNumbering& numbering);

}  // namespace tprism
