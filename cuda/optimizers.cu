#include "gradients.hpp"

namespace tprism::cuda {
namespace {

std::vector<Index> fixed_bounds(const Table& table) {
  std::vector<Index> bounds;
  for (Index row = 0; !table.is_all_trainable() && row < table.rows(); ++row) {
    const bool was_trainable = bounds.size() % 2 == 0;
    if ((table.trainable()[row] != 0) != was_trainable) bounds.push_back(row * table.row_size());
  }
  return bounds;
}

template <class T>
std::vector<Addend<T>> addends_of(const GradientCall& gradient) {
  std::vector<Addend<T>> addends;
  for (const RowTermsCall& terms : gradient.row_terms) {
    const T* const weights = on_device(static_cast<const T*>(terms.weights.data));
    const T* const sources = on_device(static_cast<const T*>(terms.sources.data));
    for (Index k = 0; k < terms.count; ++k) {
      addends.push_back({terms.rows[k], weights + terms.weights.offsets[k],
                         sources + terms.sources.offsets[k], static_cast<T>(terms.scale)});
    }
  }
  return addends;
}

}  // namespace

template <class T>
HeldGradient<T>::HeldGradient(const GradientCall& gradient, bool moves_all)
    : gradient_(gradient), table_(*gradient.table), bounds_(fixed_bounds(table_)) {
  if (!moves_all && gradient.dense == nullptr && gradient.l1 == 0 && gradient.l2 == 0) {
    rows_.emplace(addends_of<T>(gradient), table_.size());
    return;
  }
  if (gradient.row_terms.empty()) return;
  T* const sum = summed_.emplace(table_.size()).data();
  if (gradient.dense != nullptr) {
    Session::get().copy(gradient.dense, sum, table_.size() * Index{sizeof(T)});
  } else {
    summed_->zero();
  }
  for (const RowTermsCall& terms : gradient.row_terms) {
    contract<T>({{sum, table_.size(), terms.rows},
                 terms.sources,
                 terms.weights,
                 terms.count,
                 {{table_.row_size(), 1, 1, 0}},
                 terms.scale});
  }
}

template <class T>
Gradients<T> HeldGradient<T>::gradients() const {
  return {on_device(static_cast<T*>(table_.at(0))),
          summed_ ? summed_->data() : on_device(static_cast<const T*>(gradient_.dense)),
          rows_ ? rows_->view() : GroupView<Addend<T>>{},
          table_.row_size(),
          bounds_.data(),
          bounds_.size(),
          static_cast<T>(gradient_.l1),
          static_cast<T>(gradient_.l2)};
}

template <class T>
void HeldGradient<T>::sum_squares(double* sum) const {
  const Gradients<T> all = gradients();
  const auto square = TPRISM_KERNEL(Index /*row*/, Index entry)->double {
    T gradient = 0;
    return all.read(entry, gradient) < 0 ? 0 : static_cast<double>(gradient) * gradient;
  };
  reduce_rows(1, entries(), 0.0, square, Plus{}, sum);
}

template <class T>
void HeldGradient<T>::update(const UpdateRule& rule, const std::vector<void*>& moments,
                             const double* scale) const {
  const Gradients<T> all = gradients();
  const OptimizerKind kind = rule.kind;
  const UpdateConstants constants(rule);
  const auto own_scale = static_cast<T>(rule.gradient_scale);
  const auto rate = static_cast<T>(constants.rate);
  const auto epsilon = static_cast<T>(constants.epsilon);
  const auto of_mean = static_cast<T>(1 - rule.smoothing.mean_decay);
  const auto of_square = static_cast<T>(1 - rule.smoothing.square_decay);
  T* const means = moments.empty() ? nullptr : on_device(static_cast<T*>(moments.front()));
  T* const squares = moments.empty() ? nullptr : on_device(static_cast<T*>(moments.back()));
  for_each(
      entries(), TPRISM_KERNEL(Index entry) {
        T step = 0;
        const Index k = all.read(entry, step);
        if (k < 0 || (scale != nullptr && *scale == 0)) return;
        step *= scale != nullptr ? static_cast<T>(*scale) : own_scale;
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
        all.values[k] -= rate * step;
      });
}

template <class T>
double gradient_sum_of_squares(const GradientCall& gradient) {
  const Scratch<double> sum(1);
  HeldGradient<T>(gradient, false).sum_squares(sum.data());
  return sum.download()[0];
}

template <class T>
void update(const GradientCall& gradient, const UpdateRule& rule,
            const std::vector<void*>& moments) {
  HeldGradient<T>(gradient, moves_every_entry(rule.kind)).update(rule, moments, nullptr);
}

template class HeldGradient<float>;
template class HeldGradient<double>;
template double gradient_sum_of_squares<float>(const GradientCall&);
template double gradient_sum_of_squares<double>(const GradientCall&);
template void update<float>(const GradientCall&, const UpdateRule&, const std::vector<void*>&);
template void update<double>(const GradientCall&, const UpdateRule&, const std::vector<void*>&);

}  // namespace tprism::cuda
