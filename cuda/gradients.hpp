#pragma once

#include <optional>

#include "backend/update_constants.hpp"
#include "groups.hpp"
#include "kernels.hpp"

/// A table's gradient on the device, and the optimiser's step along it.
namespace tprism::cuda {

/// One of the terms that add up to the gradient of the row at `out`.
template <class T>
struct Addend {
  Index out;
  const T* weight;
  const T* source;
  T scale;
};

/// The entries that a step visits: those of the whole table, or a row for each addend.
template <class T>
struct Gradients {
  T* values;
  const T* dense;
  GroupView<Addend<T>> addends;
  Index row_size;
  /// The entries at which fixed rows begin and end, in turn.
  const Index* bounds;
  Index bound_count;
  T l1, l2;

  __host__ __device__ bool is_trainable(Index place) const {
    Index passed = 0;
    for (Index end = bound_count; passed < end;) {
      const Index middle = (passed + end) / 2;
      bounds[middle] <= place ? passed = middle + 1 : end = middle;
    }
    return passed % 2 == 0;
  }

  /// The entry's place in the table, or -1 if it is fixed or another entry has that place.
  __host__ __device__ Index read(Index entry, T& gradient) const {
    Index place = entry;
    gradient = dense != nullptr ? dense[entry] : T{0};
    if (addends.member_count > 0) {
      const Index first = addends.first(entry / row_size);
      const Index end = addends.end(entry / row_size);
      if (first == end) return -1;
      place = addends[first].out + entry % row_size;
      for (Index k = first; k < end; ++k)
        gradient += addends[k].scale * *addends[k].weight * addends[k].source[entry % row_size];
    }
    gradient += 2 * l2 * values[place] + (l1 != 0 ? l1 * ops::sign(values[place]) : T{0});
    return is_trainable(place) ? place : -1;
  }
};

/// Holds what the gradients point to.
template <class T>
class HeldGradient {
 public:
  /// Unless `moves_all`, a gradient that has only row terms is never made dense.
  HeldGradient(const GradientCall& gradient, bool moves_all);

  /// Leaves the sum of squares on the device.
  void sum_squares(double* sum) const;
  /// `scale` is on the device, or null for that of the rule. Where it is 0, nothing changes.
  void update(const UpdateRule& rule, const std::vector<void*>& moments, const double* scale) const;

 private:
  Gradients<T> gradients() const;
  Index entries() const { return rows_ ? rows_->count() * table_.row_size() : table_.size(); }

  const GradientCall& gradient_;
  const Table& table_;
  Scratch<Index> bounds_;
  std::optional<Groups<Addend<T>>> rows_;
  std::optional<Scratch<T>> summed_;
};

}  // namespace tprism::cuda
