#include <chrono>

#include "backend/devices.hpp"
#include "learning/model.hpp"
#include "planner/row_gradients.hpp"

/// A tensor model's steps on a GPU, which the host queues without waiting for their results.
namespace tprism {

/// A loss that may underflow has to be looked at before its gradient is taken.
bool Model::can_queue_steps(const Pass& pass) const {
  const auto is_here = [&](const Parameter& one) { return &one.table->device() == &backend_; };
  return pass.optimizer != nullptr && !is_on_host() && !feed_ &&
         pass.objective.loss != kLoss<ops::NegativeLog> &&
         pass.objective.loss != kLoss<ops::Value> &&
         std::all_of(pass.optimizer->parameters.begin(), pass.optimizer->parameters.end(), is_here);
}

void Model::queue_steps(const Pass& pass, const UseLoss& use) {
  using Clock = std::chrono::steady_clock;
  struct Queued {
    Span<const int> batch;
    std::vector<LossRow> rows;
    Index loss_count;
  };
  const std::unique_ptr<DeviceSteps> steps =
      static_cast<const Accelerator&>(backend_).queue_steps();
  std::vector<Queued> queued;
  Clock::time_point last_wait = Clock::now();
  for (const Span<const int>& batch : pass.batches) {
    Step step = std::move(plan_steps(pass, {&batch, 1})[0]);
    executor().run(step.plan.program);
    Gradients gradients;
    gradients.add(executor(), step.plan.program);
    pass.optimizer->queue_step(gradients, *steps);
    queued.push_back({batch, std::move(step.plan.rows), length(executor().losses())});
    // Progress is still shown now and then.
    if (&batch != &pass.batches.back() && Clock::now() - last_wait < std::chrono::seconds(2))
      continue;
    const DeviceSteps::Outcome outcome = steps->wait();
    const double* losses = outcome.losses.data();
    for (Index k = 0; k < length(queued); losses += queued[k++].loss_count) {
      const double sum = total_loss(queued[k].rows, losses);
      if (k == outcome.good_steps)
        throw Error(Fault::NotFinite,
                    "the gradient is NaN or infinite, or the step would overflow");
      use(queued[k].batch, sum);
    }
    queued.clear();
    last_wait = Clock::now();
  }
}

}  // namespace tprism
