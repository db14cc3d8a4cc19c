#include "learning/draw.hpp"

#include <algorithm>

#include "support/prefetch.hpp"

namespace tprism {
namespace {

class BlockBuilder {
 public:
  using Block = Draw::Block;

  BlockBuilder(const Objective& objective, Index batch_size, Random& random)
      : objective_(objective), batch_size_(batch_size), random_(random) {}

  Index sample_count() const {
    return objective_.loss == kLoss<ops::Hinge> ? 1 + objective_.negatives : 1;
  }

  void add(Index number, const Example& example, Span<const Target> targets, Index size) {
    Block& block = blocks_[size];
    block.loss.kind = objective_.loss;
    block.loss.margin = objective_.margin;
    const bool sampled = objective_.loss == kLoss<ops::Hinge> ||
                         (objective_.loss == kLoss<ops::NegativeLog> && size > 1);
    if (sampled) return add_sampled(block, number, example, targets, size);
    add_row(block, number, example.node, 1);
    block.loss.width = size;
    if (objective_.loss == kLoss<ops::Preference>) {
      block.request.nodes.push_back(example.worse);
      block.loss.width = 2 * size;
    }
    block.loss.targets.add(targets);
    if (objective_.loss == kLoss<ops::CrossEntropy>) normalize_last(block.loss.targets);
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
    block.loss.weights.push_back(1 / static_cast<double>(batch_size_) * share);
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
    if (blocks_.size() == 1) samples.reserve(batch_size_ * sample_count());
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
  Index batch_size_;
  Random& random_;
  std::map<Index, Block> blocks_;
};

}  // namespace

Draw draw_batch(const System& system, const Examples& examples, Span<const int> batch,
                Index batch_size, const Objective& objective, Random& random, bool training) {
  BlockBuilder builder(objective, batch_size, random);
  Reservation lists(
      checked_product(batch.size() * 4 * Index{sizeof(Index)}, builder.sample_count()));
  examples.ask_for(batch);
  for (const int number : batch) prefetch(&system.node(examples.items[number].node));
  for (const int number : batch) {
    const Example& example = examples.items[number];
    builder.add(number, example, examples.targets[number],
                element_count(system.signature_of(example.node).shape));
  }
  const Index sample_count =
      training && objective.candidates > 0 ? builder.draw_candidates() : builder.sample_count();
  return {batch,
          batch_size,
          std::move(builder.blocks()),
          sample_count,
          training ? std::optional(random.next()) : std::nullopt,
          std::move(lists)};
}

}  // namespace tprism
