#include "learning/model.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace tprism {
namespace {

std::vector<int> numbers_below(Index count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

template <class Use>
void for_slices(const std::vector<int>& items, Index slice, const Use& use) {
  for (Index done = 0; done < length(items); done += slice) {
    use(Span<const int>{items.data() + done, std::min(slice, length(items) - done)});
  }
}

/// Enough rows for efficient products, but few enough that their results stay small.
Index rows_per_batch(Index row_size) { return std::clamp<Index>((1 << 23) / row_size, 1, 1024); }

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
      executor_.run(program);
      use(slice, result);
    });
  }
}

void Model::values(const std::vector<int>& nodes,
                   const std::function<void(Index, Span<const double>)>& use) {
  for_batches(nodes, [&](Span<const int> positions, ValueId result) {
    const std::vector<double> entries = executor_.download(result);
    const Index size = length(entries) / positions.size();
    for (Index row = 0; row < positions.size(); ++row) {
      use(positions[row], {entries.data() + row * size, size});
    }
  });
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

/// The sum of the batch's losses.
double Model::run_loss(const LossProgram& batch) {
  executor_.run(batch.program);
  double sum = 0;
  for (Index row = 0; row < length(batch.rows); ++row) {
    const double loss = executor_.losses()[row];
    if (!std::isfinite(loss)) {
      throw Error(Fault::NotFinite, std::isnan(loss) ? "the loss is NaN" : "the loss is infinite",
                  {{}, -1, batch.rows[row].example});
    }
    sum += batch.rows[row].share * loss;
  }
  return sum;
}

double Model::loss(const Examples& examples, const Objective& objective, std::uint64_t seed) {
  Index widest = 1;
  for (const Example& example : examples.items) widest = std::max(widest, size_of(example.node));
  Random random(seed);
  double sum = 0;
  for_slices(
      numbers_below(length(examples.items)), rows_per_batch(widest), [&](Span<const int> batch) {
        sum += run_loss(
            make_loss_program(system_, scheduler_, examples, batch, objective, random, false));
      });
  return sum / static_cast<double>(examples.items.size());
}

double Model::train_epoch(const Examples& examples, const Objective& objective,
                          Optimizer& optimizer, const EpochPlan& plan) {
  Random random(plan.seed, plan.epoch);
  std::vector<int> order = numbers_below(length(examples.items));
  for (Index k = length(order) - 1; k > 0; --k) std::swap(order[k], order[random.below(k + 1)]);
  double sum = 0;
  Index done = 0;
  for_slices(order, plan.batch_size, [&](Span<const int> batch) {
    const LossProgram step =
        make_loss_program(system_, scheduler_, examples, batch, objective, random, true);
    sum += run_loss(step);
    optimizer.step(executor_, step.program);
    done += batch.size();
    if (plan.report) plan.report(done, sum / static_cast<double>(done));
  });
  return sum / static_cast<double>(done);
}

Program Model::value_program(const std::vector<int>& nodes) {
  std::map<Index, Request> by_size;
  for (const int node : nodes) by_size[size_of(node)].nodes.push_back(node);
  Batch batch;
  for (auto& [size, request] : by_size) batch.requests.push_back(std::move(request));
  Program program;
  scheduler_.schedule(batch, program);
  return program;
}

Program Model::training_program(const Examples& examples, const Objective& objective,
                                Index batch_size) {
  const std::vector<int> batch = numbers_below(std::min(batch_size, length(examples.items)));
  Random random(0);
  return make_loss_program(system_, scheduler_, examples, {batch.data(), length(batch)}, objective,
                           random, true)
      .program;
}

}  // namespace tprism
