#include "messages/tape.hpp"

#include <numeric>

#include "messages/sparse_lanes.hpp"
#include "support/parallel.hpp"

namespace tprism::weighted {

void Tape::start(Mode mode) {
  mode_ = mode;
  has_used_gpu_ = false;
  backward_.clear();
  host_gradients_.clear();
  // An error has cut a backward pass short.
  for (const auto& [matrix, transition] : std::exchange(with_gradients_, {}))
    matrix->held = nullptr;
}

void Tape::record(Message& out, bool varies, std::function<void()> backward) {
  out.varies = mode_.records && varies;
  if (out.varies) backward_.push_back(std::move(backward));
}

void Tape::reverse() {
  for (; !backward_.empty(); backward_.pop_back()) {
    poll_now_and_then();
    backward_.back()();
  }
  collect_gradients();
}

MessagePtr Tape::units(const std::vector<int>& columns) const {
  auto out = std::make_shared<Message>();
  out->lanes = length(columns);
  out->starts.resize(columns.size() + 1);
  std::iota(out->starts.begin(), out->starts.end(), 0);
  out->columns.assign(columns.begin(), columns.end());
  out->values.assign(columns.size(), one_of(mode_.semiring));
  return out;
}

MessagePtr Tape::blank(Index lanes, Index width) {
  auto out = std::make_shared<Message>();
  out->lanes = lanes;
  out->width = width;
  out->block = new_block(checked_product(width, out->stride()));
  return out;
}

void Tape::widen(Message& message, Index width) {
  if (message.width >= width) return;
  const Index size = checked_product(width, message.stride());
  const auto widened = [&](const BlockPtr& block, double zero) {
    BlockPtr wider = new_block(size);
    wider->assign(*block, message.size(), zero);
    return wider;
  };
  message.block = widened(message.block, zero());
  if (message.block_gradient) message.block_gradient = widened(message.block_gradient, 0);
  message.width = width;
}

/// A dense gradient may be shared until someone adds to it.
double* Tape::own_gradient(Message& message, const Accelerator* gpu) {
  if (!message.is_dense()) {
    message.gradient.resize(message.size());
    return message.gradient.data();
  }
  if (message.block_gradient.use_count() != 1) {
    const BlockPtr before = std::exchange(message.block_gradient, new_block(message.size()));
    if (before) {
      message.block_gradient->assign(*before, message.size(), 0);
    } else {
      double* const zeros = message.block_gradient->overwrite(gpu);
      gpu != nullptr ? gpu->fill(zeros, 0, message.size()) : fill_zeros(zeros, message.size());
    }
  }
  return message.block_gradient->update(gpu);
}

MessagePtr Tape::scattered(const Message& in, Index width, const Accelerator* gpu) {
  MessagePtr out = blank(in.lanes, width);
  double* const numbers = out->block->overwrite(gpu);
  if (gpu != nullptr) {
    std::vector<Target> entries;
    for_entries(in, [&](Index lane, Index k) {
      entries.push_back({in.columns[k] * out->stride() + lane, in.values[k]});
    });
    gpu->fill(numbers, zero(), out->size());
    gpu->scatter(entries, numbers);
    return out;
  }
  std::fill_n(numbers, out->size(), zero());
  for_entries(in, [&, stride = out->stride()](Index lane, Index k) {
    numbers[in.columns[k] * stride + lane] = in.values[k];
  });
  return out;
}

MessagePtr Tape::dense(const MessagePtr& in, Index width, const Accelerator* gpu) {
  if (in->is_dense()) {
    widen(*in, width);
    return in;
  }
  MessagePtr out = scattered(*in, width, gpu);
  record(*out, in->varies, [this, in, out] { pass_back(*out, *in); });
  return out;
}

MessagePtr Tape::sparse(const MessagePtr& in) {
  if (!in || !in->is_dense()) return in;
  auto out = std::make_shared<Message>();
  out->lanes = in->lanes;
  const double* const numbers = in->block->read();
  const Index stride = in->stride();
  const double nothing = zero();
  const Index lanes = in->lanes;
  const Index width = in->width;
  out->starts.resize(lanes + 1);
  Index* const counts = &out->starts[1];
  for (Index column = 0; column < width; ++column) {
    for (Index lane = 0; lane < lanes; ++lane) {
      counts[lane] += static_cast<Index>(numbers[column * stride + lane] != nothing);
    }
  }
  std::partial_sum(counts, counts + lanes, counts);
  if (out->starts.back() == 0) return nullptr;
  out->columns.resize(out->starts.back());
  out->values.resize(out->starts.back());
  int* const columns = out->columns.data();
  double* const values = out->values.data();
  std::vector<Index> next(out->starts.begin(), out->starts.end());
  // A few columns at a time stay in the cache while each lane reads them.
  constexpr Index kColumnsAtOnce = 64;
  for (Index first = 0; first < width; first += kColumnsAtOnce) {
    for (Index lane = 0; lane < lanes; ++lane) {
      Index place = next[lane];
      for (Index column = first; column < std::min(first + kColumnsAtOnce, width); ++column) {
        const double value = numbers[column * stride + lane];
        if (value == nothing) continue;
        columns[place] = static_cast<int>(column);
        values[place++] = value;
      }
      next[lane] = place;
    }
  }
  record(*out, in->varies, [this, in, out, stride] {
    if (out->gradient.empty()) return;
    double* const gradients = own_gradient(*in);
    for_entries(*out, [&](Index lane, Index k) {
      gradients[out->columns[k] * stride + lane] += out->gradient[k];
    });
  });
  return out;
}

MessagePtr Tape::select(const MessagePtr& in,
                        const std::function<bool(Index, int, double&)>& keeps) {
  if (!in) return in;
  MessagePtr out = collect(in->lanes, width_of(*in), [&](auto /*ring*/, Index lane, auto add) {
    for (Index k = in->starts[lane]; k < in->starts[lane + 1]; ++k) {
      if (double value = in->values[k]; keeps(lane, in->columns[k], value)) {
        add(in->columns[k], value);
      }
    }
  });
  if (out) record(*out, in->varies, [this, in, out] { pass_back(*out, *in); });
  return out;
}

void Tape::store(const MessagePtr& in, const TupleIndex& keys, const Space& space,
                 Lookup& answers) {
  const FactsPtr facts = answers.facts;
  const Index first = length(facts->weights);
  facts->are_answers = true;
  if (in && first + in->size() > std::numeric_limits<int>::max()) {
    throw Error(Fault::Memory, "a predicate would have more than 2^31 answers");
  }
  for (Index lane = 0; lane < keys.size(); ++lane) {
    for (Index k = in ? in->starts[lane] : 0; in && k < in->starts[lane + 1]; ++k) {
      const Id* tuple = space[in->columns[k]];
      facts->tuples.insert(facts->tuples.end(), tuple, tuple + space.width());
      facts->weights.push_back(in->values[k]);
    }
    answers.close_key(keys[lane]);
  }
  if (!in || !in->varies) return;
  facts->varies = true;
  backward_.emplace_back([this, in, facts, first] {
    collect_gradients();
    if (facts->gradient.empty()) return;
    double* const gradients = own_gradient(*in);
    for (Index k = 0; k < in->size(); ++k) gradients[k] += facts->gradient[first + k];
  });
}

}  // namespace tprism::weighted
