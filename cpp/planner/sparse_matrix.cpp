#include "planner/sparse_matrix.hpp"

#include <algorithm>
#include <limits>

#include "support/error.hpp"
#include "support/grouping.hpp"

namespace tprism {

SparseMatrix::SparseMatrix(const CountedVector<Element>& elements) {
  if (length(elements) > std::numeric_limits<int>::max()) {
    throw Error(Fault::Limit, "a sparse product may have at most 2^31 entries");
  }
  const auto precedes = [](const Element& a, const Element& b) { return a.row < b.row; };
  const Index bound = std::is_sorted(elements.begin(), elements.end(), precedes)
                          ? 0
                          : std::max_element(elements.begin(), elements.end(), precedes)->row;
  columns.reserve(elements.size());
  values.reserve(elements.size());
  for (const int number :
       order_by_key(length(elements), bound, [&](Index k) { return elements[k].row; })) {
    const Element& element = elements[number];
    if (rows.empty() || rows.back() != element.row) {
      rows.push_back(element.row);
      starts.push_back(length(columns));
    }
    columns.push_back(element.column);
    values.push_back(element.value);
  }
  starts.push_back(length(columns));
}

const SparseMatrix& SparseMatrix::transposed() const {
  if (transposed_) return *transposed_;
  CountedVector<Element> elements;
  elements.reserve(columns.size());
  for (Index row = 0; row < length(rows); ++row) {
    for (Index k = starts[row]; k < starts[row + 1]; ++k) {
      elements.push_back({columns[k], rows[row], values[k]});
    }
  }
  return *(transposed_ = std::make_unique<SparseMatrix>(elements));
}

}  // namespace tprism
