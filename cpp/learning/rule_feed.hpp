#pragma once

#include <unordered_map>

#include "learning/rule_model.hpp"

namespace tprism {

/// Gives a tensor program the weights of queries as leaves.
class RuleFeed final : public Feed {
 public:
  /// The leaves are windows on the one row of `table`.
  RuleFeed(std::shared_ptr<RuleModel> rules, TablePtr table)
      : rules_(std::move(rules)), table_(std::move(table)) {}

  const TablePtr& table() const { return table_; }
  /// Entry k of the leaf, at `offset + k`, is the weight of the node's answer `(*columns)[k]`.
  void add_leaf(int leaf, int node, Index offset,
                std::shared_ptr<const std::vector<Index>> columns);

  void fill(const std::vector<int>& leaves, std::optional<std::uint64_t> seed) override;
  void pass_back(const Optimizer& optimizer, Gradients& gradients) override;

 private:
  struct Window {
    int node;
    Index offset;
    std::shared_ptr<const std::vector<Index>> columns;
  };

  std::shared_ptr<RuleModel> rules_;
  TablePtr table_;
  std::unordered_map<int, Window> windows_;
  std::vector<const Window*> filled_;
};

}  // namespace tprism
