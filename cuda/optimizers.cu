#include "backend/update_constants.hpp"
#include "kernels.hpp"
#include "row_totals.hpp"

namespace tprism::cuda {
namespace {

/// A table's whole gradient, entry by entry.
template <class T>
struct Gradients {
  T* values;
  const T* from_loss;
  /// The entries at which fixed rows begin and end, in turn.
  const Index* bounds;
  Index bound_count;
  T l1, l2;

  __host__ __device__ bool is_trainable(Index k) const {
    Index passed = 0;
    for (Index end = bound_count; passed < end;) {
      const Index middle = (passed + end) / 2;
      bounds[middle] <= k ? passed = middle + 1 : end = middle;
    }
    return passed % 2 == 0;
  }

  __host__ __device__ T operator[](Index k) const {
    const T penalty = 2 * l2 * values[k] + (l1 != 0 ? l1 * ops::sign(values[k]) : T{0});
    return (from_loss != nullptr ? from_loss[k] : T{0}) + penalty;
  }
};

std::vector<Index> fixed_bounds(const Table& table) {
  std::vector<Index> bounds;
  for (Index row = 0; !table.is_all_trainable() && row < table.rows(); ++row) {
    const bool was_trainable = bounds.size() % 2 == 0;
    if ((table.trainable()[row] != 0) != was_trainable) bounds.push_back(row * table.row_size());
  }
  return bounds;
}

/// Sums the row terms into one array, and holds what the gradients point to.
template <class T>
class WholeGradient {
 public:
  explicit WholeGradient(const GradientCall& gradient)
      : gradient_(gradient),
        table_(*gradient.table),
        summed_(gradient.row_terms.empty() ? 0 : table_.size()),
        bounds_(fixed_bounds(table_)) {
    if (gradient.row_terms.empty()) return;
    if (gradient.dense != nullptr) {
      Session::get().copy(gradient.dense, summed_.data(), table_.size() * Index{sizeof(T)});
    } else {
      summed_.zero();
    }
    for (const RowTermsCall& terms : gradient.row_terms) {
      contract<T>({{summed_.data(), table_.size(), terms.rows},
                   terms.sources,
                   terms.weights,
                   terms.count,
                   {{table_.row_size(), 1, 1, 0}},
                   terms.scale});
    }
  }

  Gradients<T> gradients() const {
    const T* const dense = on_device(static_cast<const T*>(gradient_.dense));
    return {on_device(static_cast<T*>(table_.at(0))),
            summed_.size() > 0 ? summed_.data() : dense,
            bounds_.data(),
            bounds_.size(),
            static_cast<T>(gradient_.l1),
            static_cast<T>(gradient_.l2)};
  }

 private:
  const GradientCall& gradient_;
  const Table& table_;
  Scratch<T> summed_;
  Scratch<Index> bounds_;
};

}  // namespace

template <class T>
double gradient_sum_of_squares(const GradientCall& gradient) {
  const WholeGradient<T> whole(gradient);
  const Gradients<T> gradients = whole.gradients();
  const auto square = TPRISM_KERNEL(Index /*row*/, Index k)->double {
    const double derivative = gradients.is_trainable(k) ? gradients[k] : 0;
    return derivative * derivative;
  };
  return reduce(gradient.table->size(), 0.0, square, Plus{});
}

template <class T>
void update(const GradientCall& gradient, const UpdateRule& rule,
            const std::vector<void*>& moments) {
  const WholeGradient<T> whole(gradient);
  const Gradients<T> gradients = whole.gradients();
  const OptimizerKind kind = rule.kind;
  const UpdateConstants constants(rule);
  const auto scale = static_cast<T>(rule.gradient_scale);
  const auto rate = static_cast<T>(constants.rate);
  const auto epsilon = static_cast<T>(constants.epsilon);
  const auto of_mean = static_cast<T>(1 - rule.smoothing.mean_decay);
  const auto of_square = static_cast<T>(1 - rule.smoothing.square_decay);
  T* const means = moments.empty() ? nullptr : on_device(static_cast<T*>(moments.front()));
  T* const squares = moments.empty() ? nullptr : on_device(static_cast<T*>(moments.back()));
  for_each(
      gradient.table->size(), TPRISM_KERNEL(Index k) {
        if (!gradients.is_trainable(k)) return;
        T step = scale * gradients[k];
        if (kind == OptimizerKind::Adagrad) squares[k] += step * step;
        if (kind == OptimizerKind::Adam || kind == OptimizerKind::Adadelta)
          squares[k] += of_square * (step * step - squares[k]);
        if (kind == OptimizerKind::Adam) step = means[k] += of_mean * (step - means[k]);
        if (kind == OptimizerKind::Adadelta) {
          step *= std::sqrt((means[k] + epsilon) / (squares[k] + epsilon));
          means[k] += of_square * (step * step - means[k]);
        } else if (kind != OptimizerKind::Sgd) {
          step /= std::sqrt(squares[k]) + epsilon;
        }
        gradients.values[k] -= rate * step;
      });
}

template double gradient_sum_of_squares<float>(const GradientCall&);
template double gradient_sum_of_squares<double>(const GradientCall&);
template void update<float>(const GradientCall&, const UpdateRule&, const std::vector<void*>&);
template void update<double>(const GradientCall&, const UpdateRule&, const std::vector<void*>&);

}  // namespace tprism::cuda
