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

template <class T>
std::vector<T> slice_of(const std::vector<T>& items, Range rows, Index per_row = 1) {
  return {items.begin() + rows.begin * per_row, items.begin() + rows.end * per_row};
}

Draw::Block part_of(const Draw::Block& block, Range rows, Index sample_count) {
  const Request& request = block.request;
  Draw::Block part{{slice_of(request.nodes, rows, length(request.nodes) / length(block.rows)), {}},
                   {block.loss.kind,
                    block.loss.width,
                    block.loss.margin,
                    slice_of(block.loss.weights, rows),
                    {}},
                   slice_of(block.rows, rows),
                   block.candidates};
  const bool are_own = !request.samples.empty() && !request.shares_samples(sample_count);
  part.request.samples = are_own ? slice_of(request.samples, rows, sample_count) : request.samples;
  for (Index row = rows.begin; row < std::min(rows.end, block.loss.targets.size()); ++row) {
    part.loss.targets.add(block.loss.targets[row]);
  }
  return part;
}

}  // namespace

Index Draw::row_count() const {
  Index count = 0;
  for (const auto& [size, block] : blocks) count += length(block.rows);
  return count;
}

Draw Draw::part(Range rows) const {
  const Range examples{rows.begin * batch.size() / row_count(),
                       rows.end * batch.size() / row_count()};
  Draw made{{batch.begin() + examples.begin, examples.size()},
            batch_size,
            {},
            sample_count,
            dropout_seed,
            {}};
  if (dropout_seed) made.dropout_seed = Random::at(*dropout_seed, rows.begin);
  for (const auto& [size, block] : blocks) {
    const Index count = length(block.rows);
    const Range own{std::max<Index>(rows.begin, 0), std::min(rows.end, count)};
    if (own.size() > 0) made.blocks.emplace(size, part_of(block, own, sample_count));
    rows = {rows.begin - count, rows.end - count};
  }
  return made;
}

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
