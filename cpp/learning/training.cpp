#include <atomic>

#include "cluster/cluster.hpp"
#include "learning/model.hpp"
#include "learning/shards.hpp"
#include "planner/blocks.hpp"
#include "planner/row_gradients.hpp"

/// A tensor model's steps. A batch is taken whole, in shards that threads draw for themselves, or
/// in blocks.
namespace tprism {

LossProgram Model::plan(const Pass& pass, Draw draw, Index helper) {
  return make_loss_program(system_, helpers_[helper].scheduler, pass.examples, pass.objective,
                           std::move(draw));
}

Draw Model::own_draw(const Pass& pass, Span<const int> batch) const {
  Draw draw = draw_batch(system_, pass.examples, batch, batch.size(), pass.objective, pass.random,
                         pass.optimizer != nullptr);
  const Cluster* const cluster = settings().cluster;
  if (cluster == nullptr || sharing(pass) != Sharing::Rows || draw.row_count() == 0) return draw;
  return draw.part(cluster->share(draw.row_count()));
}

/// From a trial of the first examples, so that each epoch chooses alike. 0 takes batches whole.
Index Model::rows_per_block(const Pass& pass) {
  Random random(0);
  const std::vector<int> first = numbers_below(pass.batches[0].size());
  const Draw draw = draw_batch(system_, pass.examples, {first.data(), length(first)}, length(first),
                               pass.objective, random, pass.optimizer != nullptr);
  const Index count = draw.row_count();
  if (count < 2) return 0;
  const auto plan_for = [&](Index rows) { return plan(pass, draw.part({0, rows})).program; };
  const Index rows =
      BlockPlanner(plan_for(count), count, backend_, is_on_host()).block_size(plan_for);
  return rows < count ? rows : 0;
}

/// A plan does not depend on the parameters, so each thread makes that of one coming batch.
void Model::run(const Pass& pass, const UseLoss& use) {
  constexpr Index kMostPlans = 8;
  const Index at_once = std::min<Index>(settings().threads, kMostPlans);
  const bool may_shard = pass.optimizer != nullptr && !feed_ && pass.objective.candidates == 0 &&
                         is_on_host() && settings().cluster == nullptr;
  if (pass.batches.empty()) return;
  const auto known =
      block_rows_.try_emplace({pass.optimizer != nullptr, pass.batches[0].size()}, -1).first;
  if (known->second < 0) known->second = feed_ ? 0 : rows_per_block(pass);
  if (const Index rows = known->second; rows > 0) {
    for (const Span<const int> batch : pass.batches)
      use(batch, take_step_in_blocks(pass, batch, rows));
    return;
  }
  if (can_queue_steps(pass)) return queue_steps(pass, use);
  Index done = 0;
  Index shards = 1;
  while (done < length(pass.batches) && shards == 1) {
    const Index count = std::min(at_once, length(pass.batches) - done);
    for (const Step& step : plan_steps(pass, {&pass.batches[done], count})) {
      use(step.batch, take_step(pass, step));
      if (may_shard) shards = shards_for(step.plan.program);
    }
    done += count;
  }
  for (; done < length(pass.batches); ++done) {
    const Span<const int> batch = pass.batches[done];
    use(batch, take_sharded_step(pass, batch, std::min(shards, batch.size())));
  }
}

std::vector<Model::Step> Model::plan_steps(const Pass& pass, Span<const Span<const int>> batches) {
  const bool trains = pass.optimizer != nullptr;
  std::vector<Step> steps(batches.size());
  std::vector<Draw> draws;
  for (Index k = 0; k < batches.size(); ++k) {
    steps[k].batch = batches[k];
    draws.push_back(own_draw(pass, batches[k]));
    if (feed_ && trains) steps[k].feed_seed = pass.random.next();
  }
  provide_helpers(batches.size());
  in_parallel(static_cast<int>(batches.size()), [&](Worker worker) {
    for (Index k = worker.number; k < batches.size(); k += worker.count) {
      Step& step = steps[k];
      step.plan = plan(pass, std::move(draws[k]), worker.number);
      defer_row_gradients(step.plan.program);
      if (feed_) step.computed_leaves = helpers_[worker.number].scheduler.computed_leaves();
      executor().prepare(step.plan.program);
    }
  });
  return steps;
}

void Model::end_step(const Pass& pass, Index helpers) {
  if (pass.optimizer == nullptr) return;
  Gradients gradients;
  for (Index k = 0; k < helpers; ++k) helpers_[k].runner.end_step(gradients);
  if (feed_) feed_->pass_back(*pass.optimizer, gradients);
  pass.optimizer->step(gradients);
}

double Model::take_step(const Pass& pass, const Step& step) {
  if (feed_) feed_->fill(step.computed_leaves, step.feed_seed);
  LossRunner& runner = helpers_[0].runner;
  runner.begin_step(false);
  const double sum = runner.run(step.plan, pass.objective.loss);
  end_step(pass, 1);
  return sum;
}

double Model::take_sharded_step(const Pass& pass, Span<const int> batch, Index shards) {
  provide_helpers(shards);
  const std::uint64_t seed = pass.random.next();
  std::vector<LossProgram> plans(shards);
  std::vector<double> sums(shards);
  const auto run_shard = [&](Index k) {
    helpers_[k].runner.begin_step(false);
    sums[k] = helpers_[k].runner.run(plans[k], pass.objective.loss);
  };
  in_parallel(static_cast<int>(shards), [&](Worker worker) {
    for (int k = worker.number; k < shards; k += worker.count) {
      const Range share = Worker{k, static_cast<int>(shards)}.share(batch.size());
      Random random(seed, k);
      plans[k] = plan(pass,
                      draw_batch(system_, pass.examples, {&batch[share.begin], share.size()},
                                 batch.size(), pass.objective, random, true),
                      k);
      defer_row_gradients(plans[k].program);
      if (is_brief(plans[k].program)) run_shard(k);
    }
  });
  for (Index k = 0; k < shards; ++k) {
    if (!is_brief(plans[k].program)) run_shard(k);
  }
  end_step(pass, shards);
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

/// Each thread takes a fixed share of the blocks if they are small. Else threads share each block.
double Model::take_step_in_blocks(const Pass& pass, Span<const int> batch, Index rows) {
  const Draw draw = own_draw(pass, batch);
  const Index count = draw.row_count();
  if (count == 0) return take_step(pass, {batch, {}, {}, {}});
  const Index blocks = (count + rows - 1) / rows;
  const auto plan_block = [&](Index block, Index helper) {
    return plan(pass, draw.part(within(block * rows, rows, count)), helper);
  };
  const LossProgram first = plan_block(0, 0);
  const bool are_small = is_on_host() && BlockPlanner::temporary_bytes(first.program, backend_) <=
                                             BlockPlanner::kCachedBytes;
  const auto teams = static_cast<int>(are_small ? std::min<Index>(settings().threads, blocks) : 1);
  provide_helpers(teams);
  std::vector<double> sums(teams);
  std::atomic<bool> has_failed{false};
  const auto run_share = [&](int k) {
    LossRunner& runner = helpers_[k].runner;
    runner.begin_step(true);
    const Range share = Worker{k, teams}.share(blocks);
    for (Index block = share.begin; block < share.end && !has_failed; ++block) {
      sums[k] += block == 0 ? runner.run(first, pass.objective.loss)
                            : runner.run(plan_block(block, k), pass.objective.loss);
    }
  };
  in_parallel(teams, [&](Worker worker) {
    try {
      for (int k = worker.number; k < teams; k += worker.count) run_share(k);
    } catch (...) {
      has_failed = true;
      throw;
    }
  });
  end_step(pass, teams);
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

}  // namespace tprism
