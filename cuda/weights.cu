#include "kernels.hpp"
#include "launch.hpp"
#include "ops/softplus_weights.hpp"

namespace tprism::cuda {
namespace {

void set_learned(const int* rows, const double* parameters, double* weights, Index count) {
  for_each(
      count, TPRISM_KERNEL(Index fact) {
        if (rows[fact] >= 0) weights[fact] = weight_for(parameters[rows[fact]]);
      });
}

void set_gradients(const int* rows, const double* weights, const double* gradient, Index count,
                   double l1, double l2, double* gradients) {
  for_each(
      count, TPRISM_KERNEL(Index fact) {
        if (rows[fact] >= 0)
          gradients[rows[fact]] = parameter_gradient(weights[fact], gradient[fact], l1, l2);
      });
}

class HeldWeights final : public DeviceWeights {
 public:
  HeldWeights(Span<const double> weights, const int* rows, Index parameters)
      : rows_(rows, weights.size()),
        weights_(weights.begin(), weights.size()),
        gradient_(weights.size()),
        gradients_(parameters) {
    gradients_.zero();
  }

  const double* weights() const override { return weights_.data(); }
  double* gradient() const override { return gradient_.data(); }

  void follow(const double* parameters) override {
    set_learned(rows_.data(), on_device(parameters), weights_.data(), weights_.size());
    gradient_.zero();
  }

  double* parameter_gradients(double l1, double l2) override {
    set_gradients(rows_.data(), weights_.data(), gradient_.data(), weights_.size(), l1, l2,
                  gradients_.data());
    return gradients_.data();
  }

 private:
  Scratch<int> rows_;
  Scratch<double> weights_, gradient_, gradients_;
};

}  // namespace

std::unique_ptr<DeviceWeights> hold_weights(Span<const double> weights, const int* rows,
                                            Index parameters) {
  return std::make_unique<HeldWeights>(weights, rows, parameters);
}

}  // namespace tprism::cuda
