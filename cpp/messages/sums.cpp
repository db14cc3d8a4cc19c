#include <array>

#include "cpu/lane_products.hpp"
#include "messages/sparse_lanes.hpp"

namespace tprism::weighted {
namespace {

Index widest(const std::vector<MessagePtr>& terms) {
  Index width = 0;
  for (const MessagePtr& term : terms) width = std::max(width, width_of(*term));
  return width;
}

}  // namespace

MessagePtr Tape::sum(const std::vector<MessagePtr>& terms) {
  if (terms.size() < 2) return terms.empty() ? nullptr : terms[0];
  const auto any = [&](const auto& test) { return std::any_of(terms.begin(), terms.end(), test); };
  MessagePtr out = any([](const MessagePtr& term) { return term->is_dense(); }) ? dense_sum(terms)
                                                                                : sparse_sum(terms);
  record(*out, any([](const MessagePtr& term) { return term->varies; }), [this, terms, out] {
    for (const MessagePtr& term : terms)
      takes_logs(mode_.semiring) ? reverse_log_sum(*out, *term) : pass_back(*out, *term);
  });
  return out;
}

MessagePtr Tape::sparse_sum(const std::vector<MessagePtr>& terms) {
  return collect(terms[0]->lanes, widest(terms), [&](auto /*ring*/, Index lane, auto add) {
    for (const MessagePtr& term : terms) {
      for (Index k = term->starts[lane]; k < term->starts[lane + 1]; ++k) {
        add(term->columns[k], term->values[k]);
      }
    }
  });
}

MessagePtr Tape::dense_sum(const std::vector<MessagePtr>& terms) {
  MessagePtr out = blank(terms[0]->lanes, widest(terms));
  const auto on_gpu = std::find_if(terms.begin(), terms.end(),
                                   [](const MessagePtr& term) { return term->gpu() != nullptr; });
  if (on_gpu != terms.end()) {
    const Accelerator* const gpu = (*on_gpu)->gpu();
    double* const sums = out->block->overwrite(gpu);
    gpu->fill(sums, zero(), out->size());
    for (const MessagePtr& term : terms) {
      const MessagePtr whole = term->is_dense() ? term : scattered(*term, width_of(*term), gpu);
      gpu->add_lanes(mode_.semiring, whole->block->read(gpu), sums, whole->size());
    }
    return out;
  }
  std::vector<const double*> blocks;
  for (const MessagePtr& term : terms) {
    if (term->is_dense()) blocks.push_back(dense(term, out->width)->block->read());
  }
  double* const numbers = out->block->overwrite();
  cpu::add_lanes(mode_.semiring, {blocks.data(), length(blocks)}, numbers, out->size());
  for (const MessagePtr& term : terms) {
    if (term->is_dense()) continue;
    for_entries(*term, [&](Index lane, Index k) {
      double& total = numbers[term->columns[k] * out->stride() + lane];
      total = plus_in(mode_.semiring, total, term->values[k]);
    });
  }
  return out;
}

/// Adds the gradient of `out` to that of a message whose entries it has taken over.
void Tape::pass_back(const Message& out, Message& term) {
  if (!term.varies || (out.gradient.empty() && !out.block_gradient)) return;
  if (term.is_dense() && !term.block_gradient && term.width <= out.width) {
    term.block_gradient = out.block_gradient;
    return;
  }
  const Accelerator* const gpu = term.is_dense() ? out.block_gradient->place() : nullptr;
  double* const gradients = own_gradient(term, gpu);
  const Index shared = std::min(term.size(), out.size());
  if (gpu != nullptr) {
    gpu->add_lanes(kSemiring<SumProduct>, out.block_gradient->read(gpu), gradients, shared);
  } else if (term.is_dense()) {
    const std::array<const double*, 2> both{gradients, out.block_gradient->read()};
    cpu::add_lanes(kSemiring<SumProduct>, {both.data(), 2}, gradients, shared);
  } else if (out.is_dense()) {
    const double* const given = out.block_gradient->read();
    for_entries(term, [&](Index lane, Index k) {
      gradients[k] += given[term.columns[k] * out.stride() + lane];
    });
  } else {
    with_places(out, 0, [&](Index lane, const auto& gradient_at) {
      for (Index k = term.starts[lane]; k < term.starts[lane + 1]; ++k) {
        gradients[k] += gradient_at(term.columns[k]);
      }
    });
  }
}

void Sum::add(MessagePtr term, Tape& tape) {
  constexpr Index kSlack = 8;
  if (!term) return;
  size_ += term->size() + term->lanes;
  terms_.push_back(std::move(term));
  // A tape that records keeps the terms anyway.
  if (tape.mode().records || length(terms_) < kSlack || size_ < kSlack * terms_[0]->size()) return;
  add(take(tape), tape);
}

MessagePtr Sum::take(Tape& tape) {
  size_ = 0;
  return tape.sum(std::exchange(terms_, {}));
}

}  // namespace tprism::weighted
