#include "learning/model.hpp"

#include <algorithm>
#include <map>

#include "learning/shards.hpp"
#include "planner/gradient.hpp"
#include "planner/row_gradients.hpp"
#include "support/parallel.hpp"

namespace tprism {
namespace {

/// Enough rows for efficient products, but few enough that their results stay small.
Index rows_per_batch(Index row_size) { return std::clamp<Index>((1 << 23) / row_size, 1, 1024); }

double total_loss(const LossProgram& plan, const Executor& executor) {
  double sum = 0;
  for (Index row = 0; row < length(plan.rows); ++row) {
    check_loss(executor.losses()[row], plan.rows[row].example);
    sum += plan.rows[row].share * executor.losses()[row];
  }
  return sum;
}

bool is_host(const Backend& backend) { return &backend == &cpu_backend(backend.precision()); }

}  // namespace

void Model::for_batches(const std::vector<int>& nodes,
                        const std::function<void(Span<const int>, ValueId)>& use) {
  std::map<Index, std::vector<int>> by_size;
  for (int k = 0; k < length(nodes); ++k) by_size[size_of(nodes[k])].push_back(k);
  for (const auto& [size, positions] : by_size) {
    for_slices(positions, rows_per_batch(size), [&](Span<const int> slice) {
      Batch batch{{Request{}}, 0, {}};
      for (const int position : slice) batch.requests[0].nodes.push_back(nodes[position]);
      Program program;
      const ValueId result = scheduler_.schedule(batch, program)[0];
      if (feed_) feed_->fill(scheduler_.computed_leaves(), std::nullopt);
      executor_.run(program);
      use(slice, result);
    });
  }
}

void Model::hand_over(Span<const int> positions, ValueId rows, const UseValue& use) {
  const std::vector<double> entries = executor_.download(rows);
  const Index size = length(entries) / positions.size();
  for (Index row = 0; row < positions.size(); ++row) {
    use(positions[row], {entries.data() + row * size, size});
  }
}

void Model::values(const std::vector<int>& nodes, const UseValue& use) {
  for_batches(nodes,
              [&](Span<const int> positions, ValueId rows) { hand_over(positions, rows, use); });
}

std::vector<Ranking> Model::rank(const RankQueries& queries) {
  std::vector<Ranking> rankings(queries.nodes.size());
  for_batches(queries.nodes, [&](Span<const int> positions, ValueId result) {
    RankCall call{executor_.read(result), size_of(queries.nodes[positions[0]]), {}, {}};
    for (const int position : positions) {
      call.targets.add(queries.targets[position]);
      call.excluded.add(queries.excluded[position]);
    }
    const std::vector<Ranking> found = executor_.backend().rank(call);
    for (Index row = 0; row < positions.size(); ++row) {
      if (found[row].has_nan) {
        throw Error(Fault::NotFinite, "a score is NaN", {{queries.nodes[positions[row]]}});
      }
      rankings[positions[row]] = found[row];
    }
  });
  return rankings;
}

/// A plan does not depend on the parameters, so each thread makes that of one coming batch.
void Model::run(const Pass& pass, const UseLoss& use) {
  constexpr Index kMostPlans = 8;
  const Index at_once = std::min<Index>(settings().threads, kMostPlans);
  const bool may_shard = pass.optimizer != nullptr && !feed_ && pass.objective.candidates == 0 &&
                         is_host(executor_.backend());
  Index done = 0;
  Index shards = 1;
  while (done < length(pass.batches) && shards == 1) {
    const Index count = std::min(at_once, length(pass.batches) - done);
    for (const Step& step : plan_steps(pass, {&pass.batches[done], count})) {
      use(step.draw.batch, take_step(step, pass.optimizer));
      if (may_shard) shards = shards_for(step.plan.program);
    }
    done += count;
  }
  for (; done < length(pass.batches); ++done) {
    const Span<const int> batch = pass.batches[done];
    use(batch, take_sharded_step(pass, batch, std::min(shards, batch.size())));
  }
}

void Model::provide_helpers(Index count) {
  while (length(helpers_) < count) helpers_.emplace_back(system_, executor_.backend());
}

std::vector<Model::Step> Model::plan_steps(const Pass& pass, Span<const Span<const int>> batches) {
  const bool trains = pass.optimizer != nullptr;
  std::vector<Step> steps(batches.size());
  for (Index k = 0; k < batches.size(); ++k) {
    steps[k].draw = draw_batch(system_, pass.examples, batches[k], batches[k].size(),
                               pass.objective, pass.random, trains);
    if (feed_ && trains) steps[k].feed_seed = pass.random.next();
  }
  provide_helpers(batches.size() - 1);
  in_parallel(static_cast<int>(batches.size()), [&](Worker worker) {
    Scheduler& scheduler = worker.number == 0 ? scheduler_ : helpers_[worker.number - 1].scheduler;
    for (Index k = worker.number; k < batches.size(); k += worker.count) {
      Step& step = steps[k];
      step.plan = make_loss_program(system_, scheduler, pass.examples, pass.objective, step.draw);
      if (feed_) step.computed_leaves = scheduler.computed_leaves();
      executor_.prepare(step.plan.program);
    }
  });
  return steps;
}

double Model::take_step(const Step& step, Optimizer* optimizer) {
  const LossProgram& plan = step.plan;
  if (feed_) feed_->fill(step.computed_leaves, step.feed_seed);
  executor_.run(plan.program);
  const double sum = total_loss(plan, executor_);
  if (optimizer == nullptr) return sum;
  Gradients gradients;
  gradients.add(executor_, plan.program);
  if (feed_) feed_->pass_back(*optimizer, gradients);
  optimizer->step(gradients);
  return sum;
}

double Model::take_sharded_step(const Pass& pass, Span<const int> batch, Index shards) {
  provide_helpers(shards);
  const std::uint64_t seed = pass.random.next();
  std::vector<LossProgram> plans(shards);
  in_parallel(static_cast<int>(shards), [&](Worker worker) {
    for (int k = worker.number; k < shards; k += worker.count) {
      const Range share = Worker{k, static_cast<int>(shards)}.share(batch.size());
      Random random(seed, k);
      Draw draw = draw_batch(system_, pass.examples, {&batch[share.begin], share.size()},
                             batch.size(), pass.objective, random, true);
      plans[k] =
          make_loss_program(system_, helpers_[k].scheduler, pass.examples, pass.objective, draw);
      if (is_brief(plans[k].program)) helpers_[k].executor.run(plans[k].program);
    }
  });
  double sum = 0;
  Gradients gradients;
  for (Index k = 0; k < shards; ++k) {
    Executor& executor = helpers_[k].executor;
    if (!is_brief(plans[k].program)) executor.run(plans[k].program);
    sum += total_loss(plans[k], executor);
    gradients.add(executor, plans[k].program);
  }
  pass.optimizer->step(gradients);
  return sum;
}

Index Model::easy_batch_size(const Examples& examples) const {
  Index widest = 1;
  for (const Example& example : examples.items) widest = std::max(widest, size_of(example.node));
  return rows_per_batch(widest);
}

std::vector<Model::Block> Model::schedule(const std::vector<int>& nodes,
                                          std::optional<std::uint64_t> seed, Program& program) {
  std::map<Index, Block> by_size;
  for (int k = 0; k < length(nodes); ++k) by_size[size_of(nodes[k])].positions.push_back(k);
  std::vector<Block> blocks;
  Batch batch{{}, 0, seed};
  for (auto& [size, block] : by_size) {
    Request& request = batch.requests.emplace_back();
    for (const int position : block.positions) request.nodes.push_back(nodes[position]);
    blocks.push_back(std::move(block));
  }
  const std::vector<ValueId> results = scheduler_.schedule(batch, program);
  for (Index k = 0; k < length(blocks); ++k) blocks[k].rows = results[k];
  return blocks;
}

/// The gradient that comes from outside is that of a linear loss, whose weights are set later.
void Model::forward(const std::vector<int>& nodes, std::optional<std::uint64_t> seed,
                    const UseValue& use) {
  if (feed_) {
    throw Error(Fault::Limit, "a tensor program that weighted rules call cannot read proof_weight");
  }
  open_program_ = {};
  open_blocks_ = schedule(nodes, seed, open_program_);
  forward_length_ = length(open_program_.instructions);
  if (seed) {
    for (const Block& block : open_blocks_) {
      open_program_.instructions.emplace_back(Loss{{}, block.rows});
    }
    differentiate(open_program_);
    defer_row_gradients(open_program_);
  }
  executor_.start(open_program_, forward_length_);
  for (const Block& block : open_blocks_) {
    hand_over({block.positions.data(), length(block.positions)}, block.rows, use);
  }
}

void Model::backward(const std::function<void(Index, Span<double>)>& fill, Gradients& gradients) {
  for (Index k = 0; k < length(open_blocks_); ++k) {
    const Block& block = open_blocks_[k];
    std::vector<double>& derivatives =
        std::get<Loss>(open_program_.instructions[forward_length_ + k]).rows.weights;
    derivatives.assign(open_program_.values[block.rows].size, 0);
    const Index size = length(derivatives) / length(block.positions);
    for (Index row = 0; row < length(block.positions); ++row) {
      fill(block.positions[row], {derivatives.data() + row * size, size});
    }
  }
  executor_.resume(forward_length_);
  gradients.add(executor_, open_program_);
}

Program Model::value_program(const std::vector<int>& nodes) {
  Program program;
  schedule(nodes, std::nullopt, program);
  return program;
}

Program Model::training_program(const Examples& examples, const Objective& objective,
                                Index batch_size) {
  const std::vector<int> batch = numbers_below(std::min(batch_size, length(examples.items)));
  Random random(0);
  Draw draw = draw_batch(system_, examples, {batch.data(), length(batch)}, length(batch), objective,
                         random, true);
  return make_loss_program(system_, scheduler_, examples, objective, draw).program;
}

}  // namespace tprism
