#include "equations/einsum.hpp"

#include <algorithm>

#include "support/error.hpp"

namespace tprism {
namespace {

class EinsumBuilder {
 public:
  EinsumBuilder(const Equations& equations, bool check_extents)
      : equations_(equations), check_extents_(check_extents) {}

  void add_operand(const std::vector<int>& names, const Signature& signature) {
    const Shape& shape = signature.shape;
    if (names.size() != shape.size()) {
      throw Error(Fault::Mismatch, "factor " + std::to_string(einsum_.operands.size() + 1) +
                                       " has shape " + to_string(shape) + " but " +
                                       std::to_string(names.size()) + " indices");
    }
    const std::vector<Index> strides = strides_of(shape);
    Einsum::Operand operand;
    for (Index axis = 0; axis < length(shape); ++axis) {
      if (names[axis] == kPick) {
        operand.picks.push_back({shape[axis], strides[axis]});
        continue;
      }
      const int index = use_index(names[axis], signature, axis);
      operand.indices |= only(index);
      operand.strides.resize(uses_.size());
      operand.strides[index] += strides[axis];
    }
    einsum_.operands.push_back(std::move(operand));
  }

  Einsum finish(const std::vector<int>& kept) && {
    for (const int name : kept) keep(name);
    for (int index = 0; index < length(uses_); ++index) {
      if (uses_[index].count == 1) einsum_.output.push_back(index);
    }
    std::sort(einsum_.output.begin(), einsum_.output.end(), [&](int left, int right) {
      return equations_.index_rank(uses_[left].name) < equations_.index_rank(uses_[right].name);
    });
    for (const int index : einsum_.output) {
      einsum_.result.shape.push_back(einsum_.extents[index]);
      einsum_.result.labels.push_back(uses_[index].label);
      einsum_.result.indices.push_back(uses_[index].name);
    }
    for (Einsum::Operand& operand : einsum_.operands) operand.strides.resize(uses_.size());
    return std::move(einsum_);
  }

 private:
  struct Use {
    int name;
    int count;
    int label;
    const Shape* first_shape;
  };

  int find(int name) const {
    const auto named = [name](const Use& use) { return use.name == name; };
    return static_cast<int>(std::find_if(uses_.begin(), uses_.end(), named) - uses_.begin());
  }

  int use_index(int name, const Signature& signature, Index axis) {
    const int index = find(name);
    const Index extent = signature.shape[axis];
    if (index == kMostIndices) {
      throw Error(Fault::Limit, "a clause may use at most 62 distinct indices");
    }
    if (index == length(uses_)) {
      uses_.push_back({name, 0, kNoLabel, &signature.shape});
      einsum_.extents.push_back(extent);
    }
    Use& use = uses_[index];
    if (check_extents_ && einsum_.extents[index] != extent) {
      throw Error(Fault::Mismatch, "index " + equations_.index_name(name) + " has size " +
                                       std::to_string(einsum_.extents[index]) +
                                       " in a factor of shape " + to_string(*use.first_shape) +
                                       ", and size " + std::to_string(extent) +
                                       " in one of shape " + to_string(signature.shape));
    }
    ++use.count;
    if (use.label == kNoLabel) use.label = signature.labels[axis];
    return index;
  }

  void keep(int name) {
    const int index = find(name);
    if (index == length(uses_)) {
      throw Error(Fault::Mismatch,
                  "index " + equations_.index_name(name) + " is kept, but no factor has it");
    }
    uses_[index].count = 1;
  }

  const Equations& equations_;
  bool check_extents_;
  std::vector<Use> uses_;
  Einsum einsum_;
};

}  // namespace

Einsum make_einsum(const Equations& equations, const Pattern& pattern,
                   const std::vector<int>& operand_signatures, bool check_extents) {
  EinsumBuilder builder(equations, check_extents);
  for (Index k = 0; k < length(pattern.factors); ++k) {
    const Pattern::Factor& factor = pattern.factors[k];
    const Signature& signature = equations.signature(operand_signatures[k]);
    builder.add_operand(factor.names_axes ? factor.indices : signature.indices, signature);
  }
  return std::move(builder).finish(pattern.kept);
}

}  // namespace tprism
