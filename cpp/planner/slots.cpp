#include "planner/slots.hpp"

#include <algorithm>
#include <unordered_map>

namespace tprism {

void Slots::reset(Index sample_count) {
  sample_count_ = sample_count;
  for (const Slot& slot : slots_) whole_[slot.node] = -1;
  slots_.clear();
  terms_.clear();
  operands_.clear();
  sampled_.clear();
}

Slot& Slots::add_root(int node, const Index* samples) {
  return slots_.emplace_back(Slot{node, samples});
}

int Slots::whole_slot(int node) {
  if (whole_[node] < 0) {
    slots_.push_back({node});
    whole_[node] = static_cast<int>(slots_.size()) - 1;
  }
  return whole_[node];
}

int Slots::passing_axis(const Slot& reader, const Form& form, Index k, int node) const {
  if (reader.samples == nullptr) return -1;
  const int axis = form.einsum.operands[k].axis_of(form.einsum.output[reader.axis]);
  return axis >= 0 && contains(system_.node(node).samplable, axis) ? axis : -1;
}

/// From the top level down, so that all who want samples of a node have asked before it is met.
void Slots::pass_samples_down() {
  std::map<int, std::vector<int>, std::greater<>> levels;
  std::unordered_map<int, Index> wanted;
  const auto expand = [&](const Slot reader) {
    for (const int number : system_.terms_of(reader.node)) {
      const Span<const Source> sources = system_.equations().sources(system_.term(number));
      for (Index k = 0; k < sources.size(); ++k) {
        if (!sources[k].is_node()) continue;
        const int node = sources[k].number();
        const int axis = passing_axis(reader, system_.form(system_.form_number(number)), k, node);
        if (axis < 0 || !sampled_.try_emplace({node, reader.samples, axis}, slots_.size()).second)
          continue;
        levels[system_.node(node).level].push_back(static_cast<int>(slots_.size()));
        slots_.push_back({node, reader.samples, axis});
        wanted[node] += sample_count_;
      }
    }
  };
  for (Index root = 0, roots = size(); root < roots; ++root) {
    if (slots_[root].samples != nullptr) expand(slots_[root]);
  }
  for (const auto& [level, members] : levels) {
    for (const int number : members) {
      Slot& slot = slots_[number];
      slot.is_dropped = wanted[slot.node] > system_.signature_of(slot.node).shape[slot.axis];
      if (!slot.is_dropped) expand(slot);
    }
  }
}

void Slots::add_terms(int slot) {
  const Slot reader = slots_[slot];
  slots_[slot].level = system_.node(reader.node).level;
  slots_[slot].signature = system_.node(reader.node).signature;
  slots_[slot].first_term = static_cast<int>(terms_.size());
  slots_[slot].term_count = static_cast<int>(system_.terms_of(reader.node).size());
  for (const int number : system_.terms_of(reader.node)) {
    const tprism::Term& term = system_.term(number);
    const int form = system_.form_number(number);
    terms_.push_back({slot, form, static_cast<int>(operands_.size())});
    const Span<const Source> sources = system_.equations().sources(term);
    for (Index k = 0; k < sources.size(); ++k) {
      int read = -1;
      if (const int node = sources[k].number(); sources[k].is_node()) {
        const int axis = passing_axis(reader, system_.form(form), k, node);
        if (axis >= 0) read = sampled_.at({node, reader.samples, axis});
        if (axis < 0 || slots_[read].is_dropped) read = whole_slot(node);
      }
      operands_.push_back({read, system_.operand_offset(term, k)});
    }
  }
}

/// Depth first, which follows the order in which the search made the nodes.
void Slots::complete() {
  pass_samples_down();
  std::vector<int> waiting;
  for (Index root = 0, roots = size(); root < roots; ++root) {
    if (!slots_[root].is_dropped) waiting.push_back(static_cast<int>(root));
    while (!waiting.empty()) {
      const int slot = waiting.back();
      waiting.pop_back();
      const Index before = size();
      add_terms(slot);
      for (Index added = size() - 1; added >= before; --added)
        waiting.push_back(static_cast<int>(added));
    }
  }
}

Index Slots::entries_in(const Slot& slot) const {
  const Shape& shape = system_.equations().signature(slot.signature).shape;
  if (slot.samples == nullptr) return element_count(shape);
  return checked_product(element_count(shape) / shape[slot.axis], sample_count_);
}

/// Kernels are slow on a short last axis, which only an operator on rows holds in place.
std::vector<int> Slots::axis_order(const Slot& slot) const {
  constexpr Index kShortRow = 16;
  const Shape& shape = system_.signature_of(slot.node).shape;
  std::vector<int> order(shape.size());
  std::iota(order.begin(), order.end(), 0);
  if (slot.samples == nullptr) return order;
  std::rotate(order.begin(), order.begin() + slot.axis, order.begin() + slot.axis + 1);
  if (shape[order.back()] < kShortRow && has_free_rows(slot)) {
    std::stable_sort(order.begin() + 1, order.end(),
                     [&](int a, int b) { return shape[a] < shape[b]; });
  }
  return order;
}

}  // namespace tprism
