#include "learning/model.hpp"

#include <algorithm>
#include <map>

#include "planner/blocks.hpp"
#include "planner/gradient.hpp"
#include "planner/row_gradients.hpp"

namespace tprism {
namespace {

/// Enough rows for efficient products, but few enough that their results stay small.
Index rows_per_batch(Index row_size) { return std::clamp<Index>((1 << 23) / row_size, 1, 1024); }

/// Wide numbers are large and slow, so few goals are taken together.
constexpr Index kWideRows = 64;

void hand_over(const Device& device, Span<const int> positions, const void* rows, Index size,
               const Scorer::UseValue& use) {
  std::vector<double> entries(positions.size() * size);
  device.download(rows, entries.data(), length(entries));
  for (Index row = 0; row < positions.size(); ++row) {
    use(positions[row], {entries.data() + row * size, size});
  }
}

}  // namespace

void Model::provide_helpers(Index count) {
  while (length(helpers_) < count) helpers_.emplace_back(system_, backend_);
}

Request Model::request_for(const std::vector<int>& nodes, Span<const int> positions,
                           Range keys) const {
  Request request;
  for (const int position : positions) request.nodes.push_back(nodes[position]);
  for (Index key = keys.begin; key < keys.end; ++key) request.samples.push_back(key);
  return request;
}

Program Model::value_program(Request request, ValueId& result) {
  const Index samples = length(request.samples);
  Batch batch{{}, samples, {}};
  batch.requests.push_back(std::move(request));
  Program program;
  result = scheduler().schedule(batch, program)[0];
  return program;
}

void* Model::run_request(Request request, Program& program) {
  ValueId result = kNoValue;
  program = value_program(std::move(request), result);
  if (feed_) feed_->fill(scheduler().computed_leaves(), std::nullopt);
  executor().run(program);
  return executor().read(result);
}

/// Where even a few vectors need large temporaries, each block takes only some of their keys.
void Model::for_batches(const std::vector<int>& nodes,
                        const std::function<void(Span<const int>, const void*)>& use) {
  constexpr Index kRowsThatShareKeys = 8;
  std::map<Index, std::vector<int>> by_size;
  for (int k = 0; k < length(nodes); ++k) by_size[size_of(nodes[k])].push_back(k);
  for (const auto& entry : by_size) {
    const Index size = entry.first;
    const std::vector<int>& positions = entry.second;
    ValueId result = kNoValue;
    const auto plan_for = [&](Index rows, Index keys) {
      return value_program(request_for(nodes, {positions.data(), rows}, {0, keys}), result);
    };
    Index rows = std::min(rows_per_batch(size), length(positions));
    Index keys = size;
    if (rows > 1 || size > 1) {
      const Index few = std::min(rows, kRowsThatShareKeys);
      const Program first = plan_for(few, 0);
      if (shape_of(nodes[positions[0]]).size() == 1 &&
          system_.node(nodes[positions[0]]).samplable != 0) {
        keys = BlockPlanner(first, size, backend_, is_on_host()).block_size([&](Index count) {
          return plan_for(few, count);
        });
      }
      rows = keys < size ? few
                         : BlockPlanner(rows == few ? first : plan_for(rows, 0), rows, backend_,
                                        is_on_host())
                               .block_size([&](Index count) { return plan_for(count, 0); });
    }
    const Buffer whole(backend_, keys < size ? rows * size : 0);
    for_slices(positions, rows, [&](Span<const int> slice) {
      Program program;
      if (keys == size) return use(slice, run_request(request_for(nodes, slice), program));
      for (Index first = 0; first < size; first += keys) {
        const Range part = within(first, keys, size);
        void* const found = run_request(request_for(nodes, slice, part), program);
        for (Index row = 0; row < slice.size(); ++row) {
          backend_.copy(backend_.advance(found, row * part.size()), whole.at(row * size + first),
                        part.size());
        }
      }
      use(slice, whole.at(0));
    });
  }
}

/// A deep product whose entries are all tiny is computed again, since a double may yet hold it.
void Model::values(const std::vector<int>& nodes, const UseValue& use) {
  constexpr int kDeepLevel = 16;
  const double safe = smallest_safe(backend_.precision());
  std::vector<int> places;
  std::vector<int> tiny;
  const UseValue check = [&](Index k, Span<const double> entries) {
    const auto is_tiny = [safe](double entry) { return std::abs(entry) < safe; };
    if (system_.node(nodes[k]).level < kDeepLevel ||
        !std::all_of(entries.begin(), entries.end(), is_tiny))
      return use(k, entries);
    places.push_back(static_cast<int>(k));
    tiny.push_back(nodes[k]);
  };
  for_batches(nodes, [&](Span<const int> positions, const void* rows) {
    hand_over(backend_, positions, rows, size_of(nodes[positions[0]]), check);
  });
  wide_values(tiny, false, kWideRows,
              [&](Index k, Span<const double> entries) { use(places[k], entries); });
}

void Model::log_values(const std::vector<int>& nodes, const UseValue& use) {
  wide_values(nodes, true, kWideRows, use);
}

void Model::all_log_values(const std::vector<int>& nodes, const UseValue& use) {
  wide_values(nodes, true, length(nodes), use);
}

void Model::wide_values(const std::vector<int>& nodes, bool takes_logs, Index most_rows,
                        const UseValue& use) {
  Executor wide(wide_evaluator());
  std::map<Index, std::vector<int>> by_size;
  for (int k = 0; k < length(nodes); ++k) by_size[size_of(nodes[k])].push_back(k);
  for (const auto& entry : by_size) {
    const Index size = entry.first;
    for_slices(
        entry.second, std::clamp<Index>((1 << 23) / size, 1, most_rows),
        [&](Span<const int> slice) {
          ValueId result = kNoValue;
          Program program = value_program(request_for(nodes, slice), result);
          if (takes_logs) {
            const ValueId logs =
                program.results.emplace_back(program.add_value(slice.size() * size));
            program.instructions.emplace_back(Apply{
                {Operator::of<ops::Log>(), slice.size(), size}, std::exchange(result, logs), logs});
          }
          if (feed_) feed_->fill(scheduler().computed_leaves(), std::nullopt);
          wide.run(program);
          hand_over(wide_evaluator(), slice, wide.read(result), size, use);
        });
  }
}

std::vector<Ranking> Model::rank(const RankQueries& queries) {
  std::vector<Ranking> rankings(queries.nodes.size());
  for_batches(queries.nodes, [&](Span<const int> positions, const void* scores) {
    RankCall call{scores, size_of(queries.nodes[positions[0]]), {}, {}};
    for (const int position : positions) {
      call.targets.add(queries.targets[position]);
      call.excluded.add(queries.excluded[position]);
    }
    const std::vector<Ranking> found = backend_.rank(call);
    for (Index row = 0; row < positions.size(); ++row) {
      if (found[row].has_nan) {
        throw Error(Fault::NotFinite, "a score is NaN", {{queries.nodes[positions[row]]}});
      }
      rankings[positions[row]] = found[row];
    }
  });
  return rankings;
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
  const std::vector<ValueId> results = scheduler().schedule(batch, program);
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
  executor().start(open_program_, forward_length_);
  for (const Block& block : open_blocks_) {
    hand_over(backend_, {block.positions.data(), length(block.positions)},
              executor().read(block.rows), size_of(nodes[block.positions[0]]), use);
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
  executor().resume(forward_length_);
  gradients.add(executor(), open_program_);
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
  Program program =
      make_loss_program(system_, scheduler(), examples, objective, std::move(draw)).program;
  defer_row_gradients(program);
  return program;
}

}  // namespace tprism
