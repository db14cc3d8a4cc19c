#include <algorithm>
#include <utility>

#include "planner/lowering.hpp"
#include "support/memory.hpp"

namespace tprism {

/// W a + W b = W (a + b). Where the terms of one node end in the same factor, as do the splits of a
/// grammar's span, they are added up before it. False if that would save little.
bool Lowering::run_factored(const ContractionOrder& order, const View& out, double scale) {
  constexpr Index kReuseWorthFactoring = 4;
  const auto is_special = [](const View& view) { return view.special >= 0; };
  if (!out.access.offsets.is_listed() || sampled_index_ >= 0 ||
      std::any_of(views_.begin(), views_.end(), is_special)) {
    return false;
  }
  const Index operands = length(views_);
  const auto indices_of = [&](int k) {
    return k < operands ? views_[k].indices : order[k - operands].result;
  };
  int term = order.back().left;
  int factor = order.back().right;
  if (contains(indices_of(factor), batch_index_)) std::swap(term, factor);
  if (contains(indices_of(factor), batch_index_) || !contains(indices_of(term), batch_index_) ||
      volume(indices_of(factor) & ~indices_of(term)) < kReuseWorthFactoring) {
    return false;
  }

  const Index size = volume(indices_of(term));
  std::vector<Index> nodes;
  std::vector<Index> places(batch_.count);
  for (Index member = 0; member < batch_.count; ++member) {
    const Index node = out.access.offsets[member];
    if (nodes.empty() || nodes.back() != node) nodes.push_back(node);
    places[member] = checked_product(length(nodes) - 1, size);
  }
  if (2 * length(nodes) > batch_.count) return false;

  const ProductBatch by_node{batch_.einsum, length(nodes), {}, batch_.axes};
  Lowering last(by_node, cache_, program_, code_);
  View sum;
  const auto add_to_sum = [&](const View& left, const View& right) {
    sum = last.temporary(indices_of(term), left, right);
    View scattered = sum;
    scattered.access.offsets = Offsets::from(places);
    multiply(scattered, left, right, 1);
  };
  if (term < operands) add_to_sum(views_[term], one());
  for (Index k = 0; k + 1 < length(order); ++k) {
    const View left = views_[order[k].left];
    const View right = views_[order[k].right];
    if (operands + k == term) {
      add_to_sum(left, right);
      views_.push_back(sum);
    } else {
      multiply(views_.emplace_back(temporary(order[k].result, left, right)), left, right, 1);
    }
  }
  View result = out;
  result.access.offsets = Offsets::from(std::move(nodes));
  last.finish(result, sum, views_[factor], scale);
  return true;
}

}  // namespace tprism
