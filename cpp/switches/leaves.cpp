#include "switches/leaves.hpp"

#include <algorithm>

#include "support/error.hpp"

namespace tprism::switches {

void Leaves::add(int leaf, const Shape& shape, const std::vector<int>& outcomes) {
  if (length(outcomes) != element_count(shape)) {
    throw Error(Fault::Mismatch, "a leaf needs an outcome for each entry");
  }
  Bank& bank = banks_[shape];
  bank.leaves.push_back(leaf);
  bank.outcomes.insert(bank.outcomes.end(), outcomes.begin(), outcomes.end());
}

void Leaves::bind(Equations& equations, const Device& device) {
  for (auto& [shape, bank] : banks_) {
    bank.table = std::make_shared<Table>(device, shape, length(bank.leaves));
    const Signature signature{shape, std::vector<int>(shape.size(), kNoLabel), {}};
    for (Index row = 0; row < length(bank.leaves); ++row) {
      bank.table->set_trainable(row, true);
      equations.bind_leaf(bank.leaves[row], bank.table, row * bank.table->row_size(), signature);
    }
  }
}

void Leaves::write(const std::vector<double>& weights) const {
  for (const auto& [shape, bank] : banks_) {
    std::vector<double> entries(bank.outcomes.size());
    std::transform(bank.outcomes.begin(), bank.outcomes.end(), entries.begin(),
                   [&](int outcome) { return outcome == kNoOutcome ? 0 : weights.at(outcome); });
    bank.table->write(0, {entries.data(), length(entries)});
  }
}

const std::vector<int>* Leaves::outcomes_in(const Table* table) const {
  const auto found = banks_.find(table->row_shape());
  return found != banks_.end() && found->second.table.get() == table ? &found->second.outcomes
                                                                     : nullptr;
}

}  // namespace tprism::switches
