#include "learning/loss_program.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include "learning/candidates.hpp"
#include "learning/n3_penalty.hpp"
#include "planner/gradient.hpp"
#include "planner/row_gradients.hpp"
#include "support/memory.hpp"

namespace tprism {
namespace {

/// The examples whose values have one size.
struct Block {
  Request request;
  LossRows loss;
  std::vector<LossProgram::Row> rows;
  std::optional<Candidates> candidates;
};

class BlockBuilder {
 public:
  BlockBuilder(const Objective& objective, Index batch_size, Random& random)
      : objective_(objective), weight_(1 / static_cast<double>(batch_size)), random_(random) {}

  Index sample_count() const {
    return objective_.loss == LossKind::Hinge ? 1 + objective_.negatives : 1;
  }

  void add(Index number, const Example& example, Span<const Target> targets, Index size) {
    Block& block = blocks_[size];
    block.loss.kind = objective_.loss;
    block.loss.margin = objective_.margin;
    const bool sampled = objective_.loss == LossKind::Hinge ||
                         (objective_.loss == LossKind::NegativeLog && size > 1);
    if (sampled) return add_sampled(block, number, example, targets, size);
    add_row(block, number, example.node, 1);
    block.loss.width = size;
    if (objective_.loss == LossKind::Preference) {
      block.request.nodes.push_back(example.worse);
      block.loss.width = 2 * size;
    }
    block.loss.targets.add(targets);
    if (objective_.loss == LossKind::CrossEntropy) normalize_last(block.loss.targets);
  }

  /// Narrows the blocks that are wide enough to one number of candidates, and returns it.
  Index draw_candidates() {
    Index most_targets = 0;
    for (auto& [size, block] : blocks_) {
      if (size <= objective_.candidates) continue;
      most_targets =
          std::max(most_targets, block.candidates.emplace(block.loss.targets).target_count());
    }
    const Index width = most_targets + objective_.candidates;
    for (auto& [size, block] : blocks_) {
      if (size <= width) {
        block.candidates.reset();
        continue;
      }
      block.candidates->draw(size, width, random_);
      block.candidates->renumber(block.loss.targets);
      block.request.samples = block.candidates->positions();
      block.loss.width = width;
    }
    return width;
  }

  std::map<Index, Block>& blocks() { return blocks_; }

 private:
  void add_row(Block& block, Index number, int node, double share) const {
    block.request.nodes.push_back(node);
    block.loss.weights.push_back(weight_ * share);
    block.rows.push_back({number, share});
  }

  static void normalize_last(Lists<Target>& targets) {
    double total = 0;
    for (const Target& target : targets[targets.size() - 1]) total += target.value;
    for (Index k = targets.starts[targets.size() - 1]; k < length(targets.items); ++k) {
      targets.items[k].value /= total;
    }
  }

  /// One row for each target: the target's entry, then any negatives.
  void add_sampled(Block& block, Index number, const Example& example, Span<const Target> targets,
                   Index size) {
    block.loss.width = sample_count();
    std::vector<Index>& samples = block.request.samples;
    for (const Target& target : targets) {
      add_row(block, number, example.node, 1 / static_cast<double>(targets.size()));
      const Index first = length(samples);
      samples.resize(first + sample_count(), target.position);
      draw_negatives({&samples[first] + 1, sample_count() - 1}, targets, size);
    }
  }

  /// Uniform over the entries that are not targets.
  void draw_negatives(Span<Index> negatives, Span<const Target> targets, Index size) {
    if (negatives.empty()) return;
    if (targets.size() >= size) targets = {};
    random_.fill_below(negatives, size - targets.size());
    for (const Target& target : targets) {
      const Index skipped = target.position;
      for (Index& position : negatives) position += static_cast<Index>(position >= skipped);
    }
  }

  const Objective& objective_;
  double weight_;
  Random& random_;
  std::map<Index, Block> blocks_;
};

ValueId with_bias(ValueId scores, ValueId bias, Program& program) {
  const Index size = program.values[scores].size;
  const ValueId sum = program.add_value(size);
  program.instructions.emplace_back(add_runs({sum, {}}, {scores, {}}, 1, size));
  program.instructions.emplace_back(Contract{{sum, {}}, {bias, {}}, {}, 1, {{size, 1, 0, 0}}});
  return sum;
}

}  // namespace

LossProgram make_loss_program(const System& system, Scheduler& scheduler, const Examples& examples,
                              Span<const int> batch, const Objective& objective, Random& random,
                              bool training) {
  BlockBuilder builder(objective, batch.size(), random);
  // Sampled positions and their offset lists are the largest part of a plan.
  const Reservation lists(
      checked_product(batch.size() * 4 * Index{sizeof(Index)}, builder.sample_count()));
  for (const int number : batch) {
    const Example& example = examples.items[number];
    builder.add(number, example, examples.targets[number],
                element_count(system.signature_of(example.node).shape));
  }
  Batch wanted{{}, builder.sample_count(), {}};
  if (training && objective.candidates > 0) wanted.sample_count = builder.draw_candidates();
  if (training) wanted.dropout_seed = random.next();
  for (auto& [size, block] : builder.blocks()) wanted.requests.push_back(std::move(block.request));

  LossProgram result;
  Program& program = result.program;
  const std::vector<ValueId> outputs = scheduler.schedule(wanted, program);
  const ValueId bias = objective.bias ? program.add_value(1, objective.bias.get()) : kNoValue;
  auto output = outputs.begin();
  for (auto& [size, block] : builder.blocks()) {
    ValueId scores = bias == kNoValue ? *output : with_bias(*output, bias, program);
    if (block.candidates) scores = block.candidates->weigh(scores, program);
    program.instructions.emplace_back(Loss{std::move(block.loss), scores});
    result.rows.insert(result.rows.end(), block.rows.begin(), block.rows.end());
    ++output;
  }
  if (!training) return result;
  if (objective.n3 != 0) add_n3_penalty(system, scheduler, examples, batch, objective.n3, program);
  differentiate(program);
  defer_row_gradients(program);
  return result;
}

}  // namespace tprism
