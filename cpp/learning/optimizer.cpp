#include "learning/optimizer.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <optional>

#include "learning/shared_gradients.hpp"
#include "support/error.hpp"

namespace tprism {
namespace {

double norm_of(const Backend& backend, const Operand& array) {
  return std::sqrt(backend.sum_of_squares(array.data, array.size));
}

/// At least the largest entry of the gradient, from its factors and without summing any row.
double bound_of(const GradientCall& gradient) {
  const Backend& backend = backend_of(*gradient.table);
  double bound = gradient.l1;
  if (gradient.dense != nullptr) {
    bound += std::sqrt(backend.sum_of_squares(gradient.dense, gradient.table->size()));
  }
  for (const RowTermsCall& terms : gradient.row_terms) {
    bound += std::abs(terms.scale) * static_cast<double>(terms.count) *
             norm_of(backend, terms.weights) * norm_of(backend, terms.sources);
  }
  return bound;
}

double exact_norm(const std::vector<GradientCall>& gradients) {
  double sum = 0;
  for (const GradientCall& gradient : gradients) {
    sum += backend_of(*gradient.table).gradient_sum_of_squares(gradient);
  }
  return std::sqrt(sum);
}

std::vector<GradientCall> with_penalties(const Optimizer& optimizer, const Gradients& found) {
  std::vector<GradientCall> gradients;
  for (const Parameter& parameter : optimizer.parameters) {
    GradientCall& gradient = gradients.emplace_back(found.of(*parameter.table));
    if (!parameter.takes_penalties) continue;
    gradient.l1 = optimizer.l1;
    gradient.l2 = optimizer.l2;
  }
  return gradients;
}

/// Past this norm, the gradient's square or the step might overflow.
double largest_norm(const Optimizer& optimizer, const std::vector<GradientCall>& gradients) {
  const bool has_single = std::any_of(gradients.begin(), gradients.end(), [](const auto& gradient) {
    return gradient.table->device().precision() == Precision::Single;
  });
  const double largest = has_single ? FLT_MAX : DBL_MAX;
  const double limit = std::min(std::sqrt(largest), largest / optimizer.learning_rate) / 16;
  return limit > 1 ? limit : 0;
}

/// The factor that clips the gradient. Throws where the step is not safe.
double safe_scale(const Optimizer& optimizer, const std::vector<GradientCall>& gradients) {
  const double limit = largest_norm(optimizer, gradients);
  // A penalty's own gradient can only grow without bound under a step that overshoots.
  if (optimizer.clip == 0 && optimizer.l2 * optimizer.learning_rate < 1) {
    double bound = 0;
    for (const GradientCall& gradient : gradients) bound += bound_of(gradient);
    if (bound < limit) return 1;
  }
  const double norm = exact_norm(gradients);
  const double scale = optimizer.clip > 0 && norm > optimizer.clip ? optimizer.clip / norm : 1;
  if (!std::isfinite(norm)) throw Error(Fault::NotFinite, "the gradient is NaN or infinite");
  if (!(norm * scale < limit)) {
    throw Error(Fault::NotFinite, "the next step would overflow");
  }
  return scale;
}

/// They follow their tables, as learned weights go to the GPU once their products do.
std::vector<std::vector<void*>> moments_of(const Optimizer& optimizer) {
  std::vector<std::vector<void*>> all;
  for (const Parameter& parameter : optimizer.parameters) {
    std::vector<void*>& own = all.emplace_back();
    for (const TablePtr& moment : parameter.moments) {
      moment->move_to(parameter.table->device());
      own.push_back(moment->at(0));
    }
  }
  return all;
}

}  // namespace

void Optimizer::step(const Gradients& found) {
  std::vector<GradientCall> gradients = with_penalties(*this, found);
  const std::vector<std::vector<void*>> moments = moments_of(*this);
  std::optional<SharedGradients> shared;
  if (settings().cluster != nullptr) shared.emplace(*settings().cluster, share, gradients);
  const UpdateRule rule{kind, learning_rate, steps + 1, safe_scale(*this, gradients), smoothing};
  for (Index k = 0; k < length(parameters); ++k)
    backend_of(*parameters[k].table).update(gradients[k], rule, moments[k]);
  ++steps;
}

void Optimizer::queue_step(const Gradients& found, DeviceSteps& queue) {
  const std::vector<GradientCall> gradients = with_penalties(*this, found);
  queue.step(gradients, {kind, learning_rate, steps + 1, 1, smoothing}, moments_of(*this),
             {clip, largest_norm(*this, gradients)});
  ++steps;
}

}  // namespace tprism
