#include "switches/expectation.hpp"

#include "planner/blocks.hpp"
#include "planner/gradient.hpp"

namespace tprism::switches {
namespace {

constexpr LossKind kLikelihood = kLoss<ops::NegativeLog>;

LossProgram plan_block(Scheduler& scheduler, const std::vector<Observation>& observations,
                       Range block) {
  LossProgram plan;
  Batch batch{{Request{}}, 0, {}};
  Loss loss{{kLikelihood, 1, 0, {}, {}}};
  for (Index k = block.begin; k < block.end; ++k) {
    batch.requests[0].nodes.push_back(observations[k].node);
    loss.rows.weights.push_back(observations[k].count);
    loss.rows.targets.close();
    plan.rows.push_back({k, observations[k].count});
  }
  loss.in = scheduler.schedule(batch, plan.program)[0];
  plan.program.instructions.emplace_back(std::move(loss));
  plan.forward_length = length(plan.program.instructions);
  differentiate(plan.program);
  return plan;
}

}  // namespace

Expectation::Expectation(const System& system, const Backend& backend, const Leaves& leaves,
                         const std::vector<Observation>& observations)
    : system_(system), leaves_(leaves), runner_(backend) {
  Scheduler scheduler(system);
  const Index total = length(observations);
  const auto plan = [&](Range block) { return plan_block(scheduler, observations, block); };
  LossProgram whole = plan({0, total});
  const bool is_on_host = &backend == &cpu_backend(backend.precision());
  const Index size =
      BlockPlanner(whole.program, total, backend, is_on_host).block_size([&](Index count) {
        return plan({0, count}).program;
      });
  if (size >= total) {
    blocks_.push_back(std::move(whole));
    return;
  }
  whole = {};
  for (Index first = 0; first < total; first += size)
    blocks_.push_back(plan(within(first, size, total)));
}

double Expectation::count(const std::vector<double>& weights, std::vector<double>& counts) {
  leaves_.write(weights);
  double loss = 0;
  runner_.begin_step(true);
  for (const LossProgram& block : blocks_) loss += runner_.run(block, kLikelihood);
  Gradients gradients;
  runner_.end_step(gradients);
  counts.assign(weights.size(), 0);
  for (const TablePtr& table : system_.equations().tables()) {
    const std::vector<int>* const outcomes = leaves_.outcomes_in(table.get());
    const void* const found = gradients.of(*table).dense;
    if (outcomes == nullptr || found == nullptr) continue;
    std::vector<double> gradient(outcomes->size());
    table->device().download(found, gradient.data(), length(gradient));
    for (Index k = 0; k < length(gradient); ++k) {
      const int outcome = (*outcomes)[k];
      // At a weight of 0 the gradient may be infinite.
      if (outcome != kNoOutcome && weights[outcome] > 0)
        counts[outcome] -= weights[outcome] * gradient[k];
    }
  }
  return -loss;
}

}  // namespace tprism::switches
