#include "backend/devices.hpp"
#include "cpu/lane_products.hpp"
#include "messages/sparse_lanes.hpp"
#include "support/prefetch.hpp"

namespace tprism::weighted {
namespace {

/// The share of a dense message's entries that are not zero, from a few of them.
double sampled_fill(const Message& message, double zero) {
  constexpr Index kSamples = 128;
  const double* const numbers = message.block->read();
  const Index leap = 37 % message.lanes;
  Index found = 0;
  for (Index k = 0, lane = 0; k < kSamples; ++k) {
    const Index column = (2 * k + 1) * message.width / (2 * kSamples);
    found += static_cast<Index>(numbers[column * message.stride() + lane] != zero);
    lane += lane + leap < message.lanes ? leap : leap - message.lanes;
  }
  return static_cast<double>(found) / kSamples;
}

Index used_width(const Message& message, double zero) {
  const double* const numbers = message.block->read();
  Index end = message.size();
  while (end > 0 && numbers[end - 1] == zero) --end;
  return (end + message.stride() - 1) / message.stride();
}

double* gradient_of(Facts* facts) {
  return facts != nullptr && facts->varies ? facts->own_gradient() : nullptr;
}

double* spread_gradient_of(Facts* facts) {
  if (facts != nullptr) facts->knows_touched = false;
  return gradient_of(facts);
}

/// How many of the matrix's entries a sparse message comes to.
Index entries_reached(const Message& in, const Transition& transition) {
  Index reached = 0;
  for (const int column : in.columns) reached += transition.row(column).size();
  return reached;
}

/// Prefetches what a sparse product will soon need, from entry `k` of its input on.
void ask_ahead(const Message& in, Index k, const Transition& matrix, const double* weights) {
  constexpr Index kAhead = 8;
  if (k + 2 * kAhead >= in.size()) return;
  prefetch(matrix.row(in.columns[k + 2 * kAhead]).begin());
  const Span<const Transition::Entry> row = matrix.row(in.columns[k + kAhead]);
  if (weights != nullptr && !row.empty()) prefetch(weights + row[0].fact);
}

bool has_held_weights(const Transition& transition) {
  return transition.facts() != nullptr && transition.facts()->held;
}

}  // namespace

/// Costs are in vector operations. A change of format costs too, so the present one has an edge.
bool Tape::suits_dense(const Message& in, const Transition& transition, Index reached) const {
  constexpr double kSparseEntry = 6;
  constexpr double kSortedEntry = 12;
  constexpr double kEdge = 4;
  constexpr Index kLargestForcedToGpu = 1 << 24;
  const Index widest = std::max(transition.source_count(), transition.target_count());
  if (widest * in.stride() <= kLargestForcedToGpu && !mode_.stays_on_host &&
      accelerator_for(has_held_weights(transition)) != nullptr) {
    return true;
  }
  // Looking at its fill would bring it back to the host.
  if (in.gpu() != nullptr && widest <= 8 * in.width) return true;
  const auto entries = static_cast<double>(transition.entry_count());
  const auto ends = static_cast<double>(transition.source_count() + transition.target_count());
  // A matrix that has grown must be sorted again.
  const double dense_cost = (entries + 2 * ends) * (1 + static_cast<double>(in.stride()) / 8) +
                            (transition.is_growing() ? kSortedEntry * entries : 0);
  auto work = static_cast<double>(reached);
  if (in.is_dense()) {
    work = kEdge * sampled_fill(in, zero()) * entries * static_cast<double>(in.lanes);
  }
  return kSparseEntry * work > dense_cost;
}

const Accelerator* Tape::gpu_for(const Message& in, const Transition& transition) const {
  constexpr Index kLargeProduct = 1 << 21;
  if (mode_.stays_on_host) return nullptr;
  return accelerator_for(in.gpu() != nullptr || has_held_weights(transition) ||
                         transition.entry_count() * in.stride() >= kLargeProduct);
}

Facts* Tape::weights_of(const Transition& transition) const {
  return mode_.ignores_weights ? nullptr : transition.facts();
}

const double* Tape::weights_to_read(const Transition& transition) const {
  Facts* const facts = weights_of(transition);
  return facts != nullptr && !facts->are_units ? facts->host_weights() : nullptr;
}

bool Tape::varies(const Message& in, const Transition& transition) {
  return in.varies || (transition.facts() != nullptr && transition.facts()->varies);
}

MessagePtr Tape::product(MessagePtr in, const TransitionPtr& transition) {
  if (transition->entry_count() == 0) return nullptr;
  if (takes_logs(mode_.semiring)) return log_product(in, transition);
  const Index reached = entries_reached(*in, *transition);
  if (suits_dense(*in, *transition, reached)) {
    const Accelerator* const gpu = gpu_for(*in, *transition);
    return dense_product(dense(in, transition->source_count(), gpu), transition, gpu);
  }
  constexpr Index kMostListed = 1 << 14;
  if (mode_.records && reached > 0 && reached <= kMostListed) {
    if (MessagePtr out = listed_product(in, transition, reached)) return out;
  }
  in = sparse(in);
  return in ? sparse_product(in, transition) : nullptr;
}

MessagePtr Tape::sparse_product(const MessagePtr& in, const TransitionPtr& transition) {
  const double* const weights = weights_to_read(*transition);
  const bool is_large = transition->entry_count() > 1 << 17;
  const auto fill = [=, &from = *in, &matrix = *transition](auto ring, Index lane, auto add) {
    for (Index k = from.starts[lane]; k < from.starts[lane + 1]; ++k) {
      if (is_large) ask_ahead(from, k, matrix, weights);
      const double value = from.values[k];
      for (const Transition::Entry& entry : matrix.row(from.columns[k])) {
        add(entry.target, weights != nullptr ? ring.times(value, weights[entry.fact]) : value);
      }
    }
  };
  MessagePtr out = collect(in->lanes, transition->target_count(), fill);
  if (!out) return out;
  record(*out, varies(*in, *transition),
         [this, in, transition, out] { reverse_sparse_product(*in, *transition, *out); });
  return out;
}

void Tape::reverse_sparse_product(Message& in, const Transition& transition, const Message& out) {
  if (out.gradient.empty()) return;
  const double* const weights = weights_to_read(transition);
  double* const in_gradients = in.varies ? own_gradient(in) : nullptr;
  double* const weight_gradients = gradient_of(transition.facts());
  Index uses = 0;
  with_places(out, transition.target_count(), [&](Index lane, const auto& gradient_at) {
    for (Index k = in.starts[lane]; k < in.starts[lane + 1]; ++k) {
      const Span<const Transition::Entry> row = transition.row(in.columns[k]);
      uses += row.size();
      if (weight_gradients != nullptr) {
        const double value = in.values[k];
        for (const auto& entry : row)
          weight_gradients[entry.fact] += gradient_at(entry.target) * value;
      }
      if (in_gradients == nullptr) continue;
      double total = 0;
      for (const auto& entry : row) {
        total += gradient_at(entry.target) * (weights != nullptr ? weights[entry.fact] : 1);
      }
      in_gradients[k] += total;
    }
  });
  if (weight_gradients == nullptr || !transition.facts()->lists_touched(uses)) return;
  for (const int column : in.columns) {
    for (const auto& entry : transition.row(column))
      transition.facts()->touched.push_back(entry.fact);
  }
}

MessagePtr Tape::dense_product(const MessagePtr& in, const TransitionPtr& transition,
                               const Accelerator* gpu) {
  Facts* const weights = weights_of(*transition);
  const double unit = one_of(mode_.semiring);
  MessagePtr out = blank(in->lanes, transition->target_count());
  const Index stride = in->stride();
  poll();
  if (gpu != nullptr) {
    has_used_gpu_ = true;
    transition->on(*gpu, true, weights, unit)
        .held->multiply(mode_.semiring, in->block->read(gpu), in->width, out->block->overwrite(gpu),
                        stride, false);
  } else {
    // Columns are numbered as messages reach them, so one that is still spreading ends early.
    SparseRows rows = transition->by_target(weights, unit).rows();
    rows.count = transition->targets_below(used_width(*in, zero()));
    double* const numbers = out->block->overwrite();
    cpu::multiply_lanes(mode_.semiring, rows, in->block->read(), numbers, stride);
    std::fill(numbers + rows.count * stride, numbers + out->size(), zero());
  }
  record(*out, varies(*in, *transition), [this, in, transition, out] {
    if (!out->block_gradient) return;
    poll();
    // The spaces and the matrix may have grown since, in places where the input is zero.
    widen(*in, transition->source_count());
    widen(*out, transition->target_count());
    out->gpu() != nullptr ? reverse_on_gpu(*in, transition, *out)
                          : reverse_dense_product(*in, transition, *out);
    out->block_gradient = nullptr;
  });
  return out;
}

Tape::EntryGradients& Tape::gradients_of(const TransitionPtr& transition, Index stride) {
  constexpr Index kMostWaiting = 16;
  const Index parts = cpu::gradient_parts(transition->entry_count(), stride);
  for (EntryGradients& gradients : host_gradients_) {
    if (gradients.transition == transition && gradients.parts == parts) return gradients;
  }
  if (length(host_gradients_) == kMostWaiting) collect_gradients();
  CountedVector<double> zeros(transition->entry_count() * parts);
  return host_gradients_.emplace_back(EntryGradients{transition, parts, std::move(zeros)});
}

void Tape::reverse_dense_product(Message& in, const TransitionPtr& transition, Message& out) {
  const Facts* const facts = transition->facts();
  EntryGradients* const gradients =
      facts != nullptr && facts->varies ? &gradients_of(transition, in.stride()) : nullptr;
  const Transition::Compressed& matrix = transition->by_source(transition->facts(), 1);
  const bool is_shared = in.block_gradient.use_count() != 1;
  const BlockPtr before = in.block_gradient;
  const double* const addend = before ? before->read() : nullptr;
  if (in.varies && is_shared) in.block_gradient = new_block(in.size());
  cpu::reverse_lanes(matrix.rows(),
                     {in.block->read(), out.block_gradient->read(),
                      in.varies ? in.block_gradient->overwrite() : nullptr, addend,
                      gradients != nullptr ? gradients->numbers.data() : nullptr,
                      gradients != nullptr ? gradients->parts : 1},
                     in.stride());
}

void Tape::reverse_on_gpu(Message& in, const TransitionPtr& transition, Message& out) {
  const Accelerator* const gpu = out.gpu();
  Transition::Compressed& matrix = transition->on(*gpu, false, transition->facts(), 1);
  const double* const gradients = out.block_gradient->read(gpu);
  if (in.varies) {
    matrix.held->multiply(kSemiring<SumProduct>, gradients, out.width, own_gradient(in, gpu),
                          in.stride(), true);
  }
  if (transition->facts() == nullptr || !transition->facts()->varies) return;
  with_gradients_[&matrix] = transition;
  matrix.held->add_gradients(in.block->read(gpu), gradients, in.stride());
}

/// Once for each matrix, however many levels of a recursion have used it.
void Tape::collect_gradients() {
  for (const auto& [transition, parts, numbers] : std::exchange(host_gradients_, {})) {
    const CountedVector<int>& facts = transition->by_source(transition->facts(), 1).facts;
    cpu::add_gradient_parts(numbers.data(), parts, {facts.data(), length(facts)},
                            spread_gradient_of(transition->facts()));
  }
  for (const auto& [matrix, transition] : with_gradients_) {
    if (has_held_weights(*transition)) {
      matrix->held->pass_gradients(*transition->facts()->held, matrix->facts.data());
      continue;
    }
    entry_gradient_.resize(matrix->starts.back());
    matrix->held->take_gradients(entry_gradient_.data());
    cpu::add_gradient_parts(entry_gradient_.data(), 1,
                            {matrix->facts.data(), length(matrix->facts)},
                            spread_gradient_of(transition->facts()));
  }
  with_gradients_.clear();
}

}  // namespace tprism::weighted
