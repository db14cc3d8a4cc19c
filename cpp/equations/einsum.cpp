#include "equations/einsum.hpp"

#include <algorithm>

#include "ops/reducers.hpp"
#include "support/error.hpp"

namespace tprism {
namespace {

class EinsumBuilder {
 public:
  EinsumBuilder(const Equations& equations, const Pattern& pattern,
                const std::vector<int>& signatures, bool check_extents)
      : equations_(equations), pattern_(pattern), check_extents_(check_extents) {
    for (Index k = 0; k < length(pattern.factors); ++k) {
      const Signature& signature = equations.signature(signatures[k]);
      const Pattern::Factor& factor = pattern.factors[k];
      factors_.push_back({factor.names_axes ? &factor.indices : &signature.indices, &signature});
    }
  }

  Einsum build() && {
    for (const auto& [names, signature] : factors_) add_operand(*names, *signature);
    for (const auto& [name, extent] : pattern_.ranges) give_range(name, extent);
    for (const auto& [name, extent] : slices_) give_range(name, extent);
    for (Use& use : uses_) use.count = pattern_.sums_the_rest ? 0 : use.count;
    for (const int name : pattern_.kept) uses_[known(name, "is kept")].count = 1;
    for (int index = 0; index < length(uses_); ++index) check_has_extent(index);
    std::for_each(pattern_.reductions.rbegin(), pattern_.reductions.rend(),
                  [this](const ReducedIndices& reduction) { reduce(reduction); });
    take_free_indices();
    if (!pattern_.renamed.empty()) rename_axes();
    for (Einsum::Operand& operand : einsum_.operands) operand.strides.resize(uses_.size());
    return std::move(einsum_);
  }

 private:
  struct Factor {
    const std::vector<int>* names;
    const Signature* signature;
  };
  struct Use {
    int name;
    int count = 0;
    int label = kNoLabel;
    /// Of the first factor that has it on an axis of its own.
    const Shape* first_shape = nullptr;
  };

  [[noreturn]] void refuse(int name, const std::string& why) const {
    throw Error(Fault::Mismatch, "index " + equations_.index_name(name) + " " + why);
  }

  void add_operand(const std::vector<int>& names, const Signature& signature) {
    const Shape& shape = signature.shape;
    if (names.size() != shape.size()) {
      throw Error(Fault::Mismatch, "factor " + std::to_string(einsum_.operands.size() + 1) +
                                       " has shape " + to_string(shape) + " but " +
                                       std::to_string(names.size()) + " indices");
    }
    const std::vector<Index> strides = strides_of(shape);
    Einsum::Operand& operand = einsum_.operands.emplace_back();
    for (Index position = 0; position < length(shape); ++position) {
      Einsum::Axis axis{names[position], shape[position], strides[position]};
      if (axis.index == kSum) axis.sum = pattern_.sums[sums_read_++];
      if (axis.sum.slice_end) place_slice(axis);
      if (axis.index == kSum && is_a_name(axis.sum)) axis.index = std::exchange(axis.sum, {}).name;
      for (IndexSum::Multiple& multiple : axis.sum.multiples) {
        operand.indices |= only(multiple.index = occurrence(multiple.index));
      }
      if (axis.index >= 0) {
        operand.indices |= only(axis.index = use_plainly(axis.index, signature, position));
        operand.strides.resize(uses_.size());
        operand.strides[axis.index] += axis.stride;
      }
      operand.has_picks = operand.has_picks || axis.index == kPick;
      operand.has_sums = operand.has_sums || axis.index == kSum;
      operand.axes.push_back(std::move(axis));
    }
  }

  void place_slice(Einsum::Axis& axis) {
    const auto from_start = [&](Index position) {
      return std::clamp<Index>(position < 0 ? position + axis.extent : position, 0, axis.extent);
    };
    const IndexSum::Multiple step = axis.sum.multiples[0];
    axis.sum.constant = from_start(axis.sum.constant);
    const Index span = from_start(axis.sum.slice_end.value_or(0)) - axis.sum.constant;
    if (span <= 0) {
      refuse(axis.sum.name, "is an empty slice of an axis of size " + std::to_string(axis.extent));
    }
    slices_.emplace_back(step.index, (span + step.factor - 1) / step.factor);
  }

  void rename_axes() {
    if (pattern_.renamed.size() != einsum_.output.size()) {
      throw Error(Fault::Mismatch, "reindex names " + std::to_string(pattern_.renamed.size()) +
                                       " axes of the shape " + to_string(einsum_.result.shape));
    }
    einsum_.result.indices = pattern_.renamed;
  }

  bool is_sized(int name) const {
    const auto has_it = [name](const Factor& factor) {
      return std::count(factor.names->begin(), factor.names->end(), name) > 0;
    };
    const auto is_its_range = [name](const auto& range) { return range.first == name; };
    const auto slices_it = [name](const IndexSum& sum) {
      return sum.slice_end && sum.multiples[0].index == name;
    };
    return std::any_of(factors_.begin(), factors_.end(), has_it) ||
           std::any_of(pattern_.sums.begin(), pattern_.sums.end(), slices_it) ||
           std::any_of(pattern_.ranges.begin(), pattern_.ranges.end(), is_its_range);
  }

  /// Programs also name indices h-1, h-2 and so on. Then nothing in the sum has a size, and the
  /// clause joins two factors on such a name.
  bool is_a_name(const IndexSum& sum) const {
    const auto has_no_size = [this](const IndexSum& one) {
      return !one.multiples.empty() && !one.slice_end &&
             std::none_of(one.multiples.begin(), one.multiples.end(),
                          [this](const IndexSum::Multiple& part) { return is_sized(part.index); });
    };
    const std::vector<IndexSum>& sums = pattern_.sums;
    const auto joins = [&](const IndexSum& one) {
      const auto is_same = [&](const IndexSum& other) { return other.name == one.name; };
      return has_no_size(one) &&
             (is_sized(one.name) || std::count_if(sums.begin(), sums.end(), is_same) > 1);
    };
    return has_no_size(sum) && std::any_of(sums.begin(), sums.end(), joins);
  }

  int find(int name) const {
    const auto named = [name](const Use& use) { return use.name == name; };
    return static_cast<int>(std::find_if(uses_.begin(), uses_.end(), named) - uses_.begin());
  }

  int known(int name, const std::string& role) const {
    const int index = find(name);
    if (index == length(uses_)) refuse(name, role + ", but no factor has it");
    return index;
  }

  int occurrence(int name) {
    const int index = find(name);
    if (index == kMostIndices) {
      throw Error(Fault::Limit, "a clause may use at most 62 distinct indices");
    }
    if (index == length(uses_)) {
      uses_.push_back({name});
      einsum_.extents.push_back(0);
    }
    ++uses_[index].count;
    return index;
  }

  int use_plainly(int name, const Signature& signature, Index axis) {
    const int index = occurrence(name);
    const Index extent = signature.shape[axis];
    Use& use = uses_[index];
    if (use.first_shape == nullptr) {
      use.first_shape = &signature.shape;
      einsum_.extents[index] = extent;
    }
    if (check_extents_ && einsum_.extents[index] != extent) {
      refuse(name, size_text(index) + ", and size " + std::to_string(extent) + " in one of shape " +
                       to_string(signature.shape));
    }
    if (use.label == kNoLabel) use.label = signature.labels[axis];
    return index;
  }

  std::string size_text(int index) const {
    const Shape* const shape = uses_[index].first_shape;
    return "has size " + std::to_string(einsum_.extents[index]) +
           (shape != nullptr ? " in a factor of shape " + to_string(*shape) : " from one range");
  }

  /// One that is kept need not be in a factor. The product is then the same all along it.
  void give_range(int name, Index extent) {
    const std::vector<int>& kept = pattern_.kept;
    const std::string range = "has the range " + std::to_string(extent);
    const int index =
        std::count(kept.begin(), kept.end(), name) > 0 ? occurrence(name) : known(name, range);
    if (einsum_.extents[index] == 0) einsum_.extents[index] = extent;
    if (check_extents_ && einsum_.extents[index] != extent) {
      refuse(name, range + ", but " + size_text(index));
    }
  }

  void check_has_extent(int index) const {
    if (einsum_.extents[index] > 0) return;
    for (const Einsum::Operand& operand : einsum_.operands) {
      for (const Einsum::Axis& axis : operand.axes) {
        for (const IndexSum::Multiple& multiple : axis.sum.multiples) {
          if (multiple.index != index) continue;
          refuse(uses_[index].name, "of the sum " + equations_.index_name(axis.sum.name) +
                                        ", on an axis of size " + std::to_string(axis.extent) +
                                        ", has no size of its own; give it one with index_range/2");
        }
      }
    }
  }

  void reduce(const ReducedIndices& written) {
    ReducedIndices reduction{written.reducer, {}};
    for (const int name : written.indices) {
      const int index = reduction.indices.emplace_back(known(name, "is reduced"));
      if (uses_[index].count != 1) {
        refuse(name, "of size " + std::to_string(einsum_.extents[index]) +
                         " is reduced, but is not free; keep/1 frees one that is repeated");
      }
      uses_[index].count = 0;
    }
    const bool is_mean = written.reducer == ops::Reducers::number_of<ops::Mean>();
    const bool is_sum = written.reducer == ops::Reducers::number_of<ops::Sum>();
    if (einsum_.reductions.empty() && (is_mean || is_sum)) {
      if (is_mean) einsum_.scale /= static_cast<double>(einsum_.volume(reduction.indices));
    } else if (!reduction.indices.empty()) {
      einsum_.reductions.push_back(std::move(reduction));
    }
  }

  void take_free_indices() {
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
  }

  const Equations& equations_;
  const Pattern& pattern_;
  bool check_extents_;
  std::vector<Factor> factors_;
  std::vector<Use> uses_;
  std::vector<std::pair<int, Index>> slices_;
  Index sums_read_ = 0;
  Einsum einsum_;
};

}  // namespace

int Einsum::Operand::axis_of(int index) const {
  const auto has_it = [index](const Axis& axis) { return axis.index == index; };
  if (has_sums || std::count_if(axes.begin(), axes.end(), has_it) != 1) return -1;
  return static_cast<int>(std::find_if(axes.begin(), axes.end(), has_it) - axes.begin());
}

Index Einsum::volume(const std::vector<int>& indices) const {
  Index size = 1;
  for (const int index : indices) size = checked_product(size, extents[index]);
  return size;
}

Einsum make_einsum(const Equations& equations, const Pattern& pattern,
                   const std::vector<int>& operand_signatures, bool check_extents) {
  return EinsumBuilder(equations, pattern, operand_signatures, check_extents).build();
}

}  // namespace tprism
