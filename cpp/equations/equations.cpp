#include "equations/equations.hpp"

#include <cstring>
#include <utility>

#include "support/error.hpp"

namespace tprism {
namespace {

template <class T>
void append_list(Key& key, const std::vector<T>& items) {
  key.push_back(length(items));
  key.insert(key.end(), items.begin(), items.end());
}

Index bits_of(double value) {
  Index bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

}  // namespace

int Equations::add_leaf() {
  leaves_.emplace_back();
  return static_cast<int>(leaves_.size()) - 1;
}

void Equations::add_term(int node, int clause, int pattern, Span<const Source> sources,
                         Span<const Index> picks) {
  constexpr std::size_t kLargest = 1U << 30;
  if (terms_.size() + sources_.size() + picks_.size() > kLargest) {
    throw Error(Fault::Limit, "an explanation graph holds at most 2^30 terms and factors");
  }
  terms_.push_back(
      {node, clause, pattern, static_cast<int>(sources_.size()), static_cast<int>(picks_.size())});
  sources_.insert(sources_.end(), sources.begin(), sources.end());
  picks_.insert(picks_.end(), picks.begin(), picks.end());
}

void Equations::bind_leaf(int leaf, const TablePtr& table, Index offset, const Signature& signature,
                          Leaf::Role role) {
  if (offset < 0 || offset + element_count(signature.shape) > table->size()) {
    throw Error(Fault::Mismatch, "a tensor of shape " + to_string(signature.shape) +
                                     " lies outside the table that should hold it");
  }
  const auto [entry, is_new] = table_numbers_.try_emplace(table.get(), tables_.size());
  if (is_new) tables_.push_back(table);
  leaves_.at(leaf) = {entry->second, intern(signature), offset, role};
}

void Equations::name_indices(std::vector<std::string> names, std::vector<int> ranks) {
  index_names_ = std::move(names);
  index_ranks_ = std::move(ranks);
}

int Equations::intern(const Signature& signature) {
  key_.clear();
  append_list(key_, signature.shape);
  append_list(key_, signature.labels);
  append_list(key_, signature.indices);
  return signatures_.intern(key_, [&] { return signature; });
}

int Equations::intern(const Pattern& pattern) {
  key_.assign(1, length(pattern.factors));
  for (const Pattern::Factor& factor : pattern.factors) {
    key_.push_back(static_cast<Index>(factor.names_axes));
    append_list(key_, factor.indices);
  }
  append_list(key_, pattern.kept);
  append_list(key_, pattern.renamed);
  key_.push_back(static_cast<Index>(pattern.sums_the_rest));
  for (const IndexSum& sum : pattern.sums) key_.push_back(sum.name);
  key_.insert(key_.end(), {length(pattern.ranges), length(pattern.reductions)});
  for (const auto& [index, extent] : pattern.ranges) key_.insert(key_.end(), {index, extent});
  for (const ReducedIndices& reduction : pattern.reductions) {
    key_.push_back(reduction.reducer);
    append_list(key_, reduction.indices);
  }
  for (const Operator& op : pattern.operators) {
    key_.push_back(static_cast<Index>(op.kind));
    key_.push_back(bits_of(op.argument));
  }
  return patterns_.intern(key_, [&] { return pattern; });
}

}  // namespace tprism
