#pragma once

#include <map>
#include <vector>

#include "equations/equations.hpp"

/// PRISM's switches on tensor equations. The outcomes of all switches are numbered in one row, and
/// a leaf is an array of outcomes' weights.
namespace tprism::switches {

/// An entry of a leaf for a value that its switch does not have.
constexpr int kNoOutcome = -1;

class Leaves {
 public:
  /// Leaves of one shape share a table, so that their terms run as one batch.
  void add(int leaf, const Shape& shape, const std::vector<int>& outcomes);
  void bind(Equations& equations, const Device& device);

  void write(const std::vector<double>& weights) const;
  /// Null for a table of something else.
  const std::vector<int>* outcomes_in(const Table* table) const;

 private:
  struct Bank {
    std::vector<int> leaves;
    std::vector<int> outcomes;
    TablePtr table;
  };

  std::map<Shape, Bank> banks_;
};

}  // namespace tprism::switches
