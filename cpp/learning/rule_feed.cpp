#include "learning/rule_feed.hpp"

#include "learning/answer_row.hpp"

namespace tprism {

void RuleFeed::add_leaf(int leaf, int node, Index offset,
                        std::shared_ptr<const std::vector<Index>> columns) {
  windows_[leaf] = {node, offset, std::move(columns)};
}

void RuleFeed::fill(const std::vector<int>& leaves, std::optional<std::uint64_t> seed) {
  filled_.clear();
  std::vector<int> nodes;
  nodes.reserve(leaves.size());
  for (const int leaf : leaves) nodes.push_back(filled_.emplace_back(&windows_.at(leaf))->node);
  RuleBatch& batch = rules_->batch();
  batch.forward(rules_->queries_of({nodes.data(), length(nodes)}), seed);
  AnswerRow row;
  std::vector<double> entries;
  for (Index k = 0; k < length(filled_); ++k) {
    row.load(batch.answers(k));
    entries.clear();
    for (const Index column : *filled_[k]->columns) {
      entries.push_back(row.find(column) < 0 ? 0 : row.weights()[row.find(column)]);
    }
    table_->write(filled_[k]->offset, {entries.data(), length(entries)});
  }
}

void RuleFeed::pass_back(const Optimizer& optimizer, Gradients& gradients) {
  RuleBatch& batch = rules_->batch();
  void* const dense = gradients.of(*table_).dense;
  AnswerRow row;
  std::vector<double> entries;
  for (Index k = 0; dense != nullptr && k < length(filled_); ++k) {
    const std::vector<Index>& columns = *filled_[k]->columns;
    entries.resize(columns.size());
    const Device& device = table_->device();
    device.download(device.advance(dense, filled_[k]->offset), entries.data(), length(entries));
    row.load(batch.answers(k));
    double* const derivatives = batch.gradients_of(k);
    for (Index entry = 0; entry < length(columns); ++entry) {
      if (row.find(columns[entry]) >= 0) derivatives[row.find(columns[entry])] += entries[entry];
    }
  }
  batch.backward(optimizer, gradients);
}

}  // namespace tprism
