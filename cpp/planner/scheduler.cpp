#include "planner/scheduler.hpp"

#include <algorithm>

#include "planner/operators.hpp"
#include "support/memory.hpp"

namespace tprism {
namespace {

/// Sampling pays when it skips at least this share of a vector.
constexpr Index kEntriesPerSample = 4;
/// Members that share a matrix of this size run apart, if there are this many to each matrix.
constexpr Index kMatrixWorthSharing = 256;
constexpr Index kMembersWorthSplitting = 8;

/// By axis, once the sampled one has been moved to the front.
std::vector<Index> strides_when_sampled(const Einsum::Operand& operand, int sampled) {
  std::vector<Index> strides(operand.axes.size());
  Index stride = 1;
  for (Index axis = length(strides) - 1; axis >= 0; --axis) {
    if (axis == sampled) continue;
    strides[axis] = stride;
    stride *= operand.axes[axis].extent;
  }
  strides[sampled] = stride;
  return strides;
}

/// Where the picks that lead to `offset` lead with those strides.
Index picked_offset(const Einsum::Operand& operand, Index offset,
                    const std::vector<Index>& strides) {
  Index moved = 0;
  for (Index k = 0; operand.has_picks && k < length(strides); ++k) {
    moved += offset / operand.axes[k].stride % operand.axes[k].extent * strides[k];
  }
  return moved;
}

}  // namespace

Scheduler::Scheduler(const System& system)
    : system_(system), whole_slots_(system.equations().node_count(), -1) {}

std::vector<ValueId> Scheduler::schedule(const Batch& batch, Program& program) {
  reset(batch, program);
  std::vector<ValueId> outputs;
  std::vector<Fetch> fetches;
  for (const Request& request : batch.requests) {
    system_.ask_for(request.nodes);
    outputs.push_back(program.add_value(0));
    add_request(request, outputs.back(), fetches);
  }
  add_sampled_slots();
  add_whole_slots();
  const auto level_of = [&](Index slot) { return system_.node(slots_[slot].node).level; };
  int highest = 0;
  for (Index slot = 0; slot < length(slots_); ++slot) highest = std::max(highest, level_of(slot));
  const Lists<int> levels = group_by(length(slots_), highest + 1, level_of);
  for (const int slot : levels.items) give_place(slots_[slot]);
  for (Index level = 0; level < levels.size(); ++level) {
    if (levels[level].empty()) continue;
    poll();
    level % 2 == 0 ? emit_level(levels[level]) : emit_cycles(levels[level]);
  }
  emit_fetches({fetches.data(), length(fetches)});
  return outputs;
}

ValueId Scheduler::table_value(int number) {
  const Table& table = *system_.equations().tables()[number];
  ValueId& value = table_values_[number];
  if (value == kNoValue) value = program_->add_value(table.size(), &table);
  return value;
}

std::vector<int> Scheduler::computed_leaves() const {
  const Equations& equations = system_.equations();
  std::vector<int> leaves;
  for (const Slot& slot : slots_) {
    for (const int term : system_.terms_of(slot.node)) {
      for (const Source source : equations.sources(system_.term(term))) {
        if (source.is_node() || equations.leaf(source.number()).role != Leaf::Role::Computed)
          continue;
        leaves.push_back(source.number());
      }
    }
  }
  std::sort(leaves.begin(), leaves.end());
  leaves.erase(std::unique(leaves.begin(), leaves.end()), leaves.end());
  return leaves;
}

void Scheduler::reset(const Batch& batch, Program& program) {
  batch_ = &batch;
  program_ = &program;
  for (const Slot& slot : slots_) whole_slots_[slot.node] = -1;
  slots_.clear();
  sampled_slots_.clear();
  banks_.clear();
  table_values_.assign(system_.equations().tables().size(), kNoValue);
}

/// A node is computed straight into its row where it can be, and fetched afterwards otherwise.
void Scheduler::add_request(const Request& request, ValueId output, std::vector<Fetch>& fetches) {
  const bool sampled = !request.samples.empty();
  const Index size = element_count(system_.signature_of(request.nodes[0]).shape);
  const Index width = sampled ? batch_->sample_count : size;
  program_->values[output].size = checked_product(length(request.nodes), width);
  const bool sampling_pays = request.shares_samples(width) || width * kEntriesPerSample <= size;
  for (Index row = 0; row < length(request.nodes); ++row) {
    const int number = request.nodes[row];
    const Node& node = system_.node(number);
    const bool is_vector = system_.signature_of(number).shape.size() == 1;
    if (sampled ? node.samplable != 0 && is_vector && sampling_pays : node.cycle < 0) {
      slots_.push_back(
          {number, sampled ? request.samples_of(row, width) : nullptr, output, row * width});
    } else {
      whole_slot(number);
      fetches.push_back({&request, output, row});
    }
  }
}

int Scheduler::whole_slot(int node) {
  if (whole_slots_[node] < 0) {
    slots_.push_back({node, nullptr});
    whole_slots_[node] = static_cast<int>(slots_.size()) - 1;
  }
  return whole_slots_[node];
}

int Scheduler::passing_axis(const Slot& reader, const Term& term, const Form& form, Index k) const {
  if (reader.samples == nullptr || form.origins[k].table >= 0) return -1;
  const int axis = form.einsum.operands[k].axis_of(form.einsum.output[reader.axis]);
  const int node = system_.equations().sources(term)[k].number();
  return axis >= 0 && contains(system_.node(node).samplable, axis) ? axis : -1;
}

int Scheduler::sampled_slot(const Slot& reader, const Term& term, const Form& form, Index k) const {
  const int axis = passing_axis(reader, term, form, k);
  if (axis < 0) return -1;
  const int node = system_.equations().sources(term)[k].number();
  const int slot = sampled_slots_.at({node, reader.samples, axis});
  return slots_[slot].is_dropped ? -1 : slot;
}

/// From the top level down, so that all who want samples of a node have asked before it is met.
void Scheduler::add_sampled_slots() {
  std::map<int, std::vector<int>, std::greater<>> levels;
  std::unordered_map<int, Index> wanted;
  const auto expand = [&](const Slot reader) {
    for (const int number : system_.terms_of(reader.node)) {
      const Term& term = system_.term(number);
      const Form& form = system_.form(system_.form_number(number));
      for (Index k = 0; k < length(form.origins); ++k) {
        if (form.origins[k].table >= 0) continue;
        const int node = system_.equations().sources(term)[k].number();
        const int axis = passing_axis(reader, term, form, k);
        if (axis < 0) {
          whole_slot(node);
        } else if (sampled_slots_.try_emplace({node, reader.samples, axis}, slots_.size()).second) {
          levels[system_.node(node).level].push_back(static_cast<int>(slots_.size()));
          slots_.push_back({node, reader.samples, kNoValue, 0, 0, axis});
          wanted[node] += batch_->sample_count;
        }
      }
    }
  };
  for (Index root = 0, roots = length(slots_); root < roots; ++root) {
    if (slots_[root].samples != nullptr) expand(slots_[root]);
  }
  for (const auto& [level, members] : levels) {
    for (const int slot : members) {
      const int node = slots_[slot].node;
      slots_[slot].is_dropped = wanted[node] > system_.signature_of(node).shape[slots_[slot].axis];
      if (slots_[slot].is_dropped) {
        whole_slot(node);
      } else {
        expand(slots_[slot]);
      }
    }
  }
}

void Scheduler::add_whole_slots() {
  for (Index next = 0; next < length(slots_); ++next) {
    if (slots_[next].samples != nullptr) continue;
    for (const int term : system_.terms_of(slots_[next].node)) {
      for (const Source source : system_.equations().sources(system_.term(term))) {
        if (source.is_node()) whole_slot(source.number());
      }
    }
  }
}

Index Scheduler::slot_size(const Slot& slot) const {
  const Shape& shape = system_.signature_of(slot.node).shape;
  if (slot.samples == nullptr) return element_count(shape);
  return checked_product(element_count(shape) / shape[slot.axis], batch_->sample_count);
}

void Scheduler::give_place(Slot& slot) {
  if (slot.value != kNoValue || slot.is_dropped) return;
  const Index kind = Index{system_.node(slot.node).signature} * (kMostIndices + 1) +
                     (slot.samples != nullptr ? 1 + slot.axis : 0);
  const auto [bank, is_new] = banks_.try_emplace(kind, kNoValue);
  if (is_new) bank->second = program_->add_value(0);
  slot.value = bank->second;
  slot.offset = program_->values[slot.value].size;
  program_->values[slot.value].size = checked_product(1, slot.offset + slot_size(slot));
}

std::vector<Scheduler::Group> Scheduler::group_terms(Span<const int> slots, ValueId shared_out) {
  std::vector<Group> groups;
  std::unordered_map<Key, int, KeyHash> numbers;
  Key key;
  Key last_key;
  int number = 0;
  for (const int slot : slots) {
    const Slot& own = slots_[slot];
    if (own.is_dropped) continue;
    const ValueId out = shared_out != kNoValue ? shared_out : own.value;
    for (const int term : system_.terms_of(own.node)) {
      const int form = system_.form_number(term);
      key.assign(1, (2 * Index{out} + static_cast<Index>(own.samples != nullptr)) << 31 | form);
      for (Index k = 0; own.samples != nullptr && k < length(system_.form(form).origins); ++k) {
        if (sampled_slot(own, system_.term(term), system_.form(form), k) >= 0) key.push_back(k);
      }
      if (key != last_key) {
        number = numbers.try_emplace(last_key = key, groups.size()).first->second;
        if (number == length(groups)) groups.push_back({form, out, {}});
      }
      groups[number].members.push_back({slot, term});
    }
  }
  return groups;
}

void Scheduler::emit_level(Span<const int> slots) {
  cycle_state_ = kNoValue;
  for (const Group& group : group_terms(slots, kNoValue)) emit_group(group, program_->instructions);
}

/// All the cycles of a level are solved as one, and then copied to where other nodes read them.
void Scheduler::emit_cycles(Span<const int> slots) {
  Fixpoint fixpoint;
  Index size = 0;
  std::map<ValueId, std::vector<int>> by_bank;
  for (const int slot : slots) by_bank[slots_[slot].value].push_back(slot);
  for (const auto& [bank, members] : by_bank) {
    for (const int slot : members) {
      slots_[slot].state_offset = size;
      fixpoint.parts.push_back({size, slots_[slot].node});
      size += slot_size(slots_[slot]);
    }
  }
  fixpoint.state = cycle_state_ = program_->add_value(size);
  fixpoint.next = program_->add_value(size);
  for (const Group& group : group_terms(slots, fixpoint.next)) emit_group(group, fixpoint.body);
  program_->instructions.emplace_back(std::move(fixpoint));
  for (const auto& [bank, members] : by_bank) {
    const Slot& first = slots_[members[0]];
    program_->instructions.emplace_back(add_runs({bank, {first.offset, 0}},
                                                 {cycle_state_, {first.state_offset, 0}}, 1,
                                                 length(members) * slot_size(first)));
  }
}

void Scheduler::emit_group(const Group& group, std::vector<Instruction>& code) {
  const Form& form = system_.form(group.form);
  const std::vector<std::vector<Member>> parts = split_by_matrix(group);
  if (parts.empty()) emit_terms(form, group.members, group.out, code);
  for (const std::vector<Member>& part : parts) emit_terms(form, part, group.out, code);
}

/// Where a few stored matrices serve many members, each matrix gets one matrix product.
std::vector<std::vector<Scheduler::Member>> Scheduler::split_by_matrix(const Group& group) const {
  const Form& form = system_.form(group.form);
  for (Index k = 0; k < length(form.origins); ++k) {
    const Shape& shape = system_.equations().signature(form.origins[k].signature).shape;
    if (form.origins[k].table < 0 || __builtin_popcountll(form.einsum.operands[k].indices) < 2 ||
        element_count(shape) < kMatrixWorthSharing ||
        length(group.members) < kMembersWorthSplitting) {
      continue;
    }
    std::map<Index, std::vector<Member>> by_matrix;
    for (const Member& member : group.members) {
      by_matrix[system_.operand_offset(system_.term(member.term), k)].push_back(member);
    }
    const Index matrices = length(by_matrix);
    if (matrices == 1 || matrices * kMembersWorthSplitting > length(group.members)) continue;
    std::vector<std::vector<Member>> parts;
    parts.reserve(matrices);
    for (auto& [offset, members] : by_matrix) parts.push_back(std::move(members));
    return parts;
  }
  return {};
}

ProductBatch::Operand Scheduler::operand_of(const Form& form, const std::vector<Member>& members,
                                            Index k) {
  const Form::Origin& origin = form.origins[k];
  const Einsum::Operand& layout = form.einsum.operands[k];
  ProductBatch::Operand operand{{kNoValue, {}}};
  if (origin.table >= 0) {
    const Table& table = *system_.equations().tables()[origin.table];
    if (table.is_sparse()) operand.sparse = &table;
    if (!table.is_sparse()) operand.access.value = table_value(origin.table);
  }
  std::vector<Index> sampled_strides;
  std::vector<Index> offsets(members.size());
  for (Index m = 0; m < length(members); ++m) {
    const Term& term = system_.term(members[m].term);
    offsets[m] = system_.operand_offset(term, k);
    if (origin.table >= 0) continue;
    const int sampled = sampled_slot(slots_[members[m].slot], term, form, k);
    const Slot& read =
        slots_[sampled >= 0 ? sampled
                            : whole_slots_[system_.equations().sources(term)[k].number()]];
    if (sampled >= 0 && m == 0) sampled_strides = strides_when_sampled(layout, read.axis);
    if (sampled >= 0) offsets[m] = picked_offset(layout, offsets[m], sampled_strides);
    operand.access.value = origin.on_cycle ? cycle_state_ : read.value;
    offsets[m] += origin.on_cycle ? read.state_offset : read.offset;
  }
  if (!sampled_strides.empty()) operand.presampled.resize(layout.strides.size());
  for (Index axis = 0; axis < length(sampled_strides); ++axis) {
    if (layout.axes[axis].index >= 0)
      operand.presampled[layout.axes[axis].index] += sampled_strides[axis];
  }
  operand.access.offsets = Offsets::from(std::move(offsets));
  return operand;
}

void Scheduler::emit_terms(const Form& form, const std::vector<Member>& members, ValueId out,
                           std::vector<Instruction>& code) {
  const Slot& first = slots_[members[0].slot];
  const bool is_sampled = first.samples != nullptr;
  const Shape& shape = form.einsum.result.shape;
  TermRows rows{
      {out, {}}, length(members), slot_size(first), 1, is_sampled ? batch_->sample_count : 1, true};
  rows.width =
      shape.empty() || (is_sampled && first.axis + 1 == length(shape)) ? rows.size : shape.back();
  const OperatorChain chain(form.einsum, system_.equations().pattern(form.pattern).operators,
                            batch_->dropout_seed);
  const int sampled_index = is_sampled ? form.einsum.output[first.axis] : -1;
  ProductBatch product{
      &form.einsum, length(members),     {}, chain.axes(sampled_index), sampled_index,
      {},           batch_->sample_count};
  std::vector<Index> places;
  places.reserve(members.size());
  for (const Member& member : members) {
    const Slot& slot = slots_[member.slot];
    places.push_back(cycle_state_ != kNoValue ? slot.state_offset : slot.offset);
    rows.sole_terms = rows.sole_terms && system_.terms_of(slot.node).size() == 1;
    if (is_sampled) product.samples.push_back(slot.samples);
  }
  rows.out.offsets = Offsets::from(std::move(places));
  product.operands.reserve(form.origins.size());
  for (Index k = 0; k < length(form.origins); ++k)
    product.operands.push_back(operand_of(form, members, k));
  const Access input = chain.input(rows, *program_);
  lower_product(product, input, chain.scale(), cache_, *program_, code);
  chain.emit(input, rows, *program_, code);
}

void Scheduler::emit_fetches(Span<const Fetch> fetches) {
  struct Copies {
    std::vector<Index> from, to;
    Index size = 1;
  };
  std::map<std::pair<ValueId, ValueId>, Copies> by_values;
  for (const Fetch& fetch : fetches) {
    const Slot& slot = slots_[whole_slots_[fetch.request->nodes[fetch.row]]];
    Copies& copies = by_values[{fetch.output, slot.value}];
    const bool sampled = !fetch.request->samples.empty();
    const Index runs = sampled ? batch_->sample_count : 1;
    if (!sampled) copies.size = slot_size(slot);
    for (Index run = 0; run < runs; ++run) {
      copies.from.push_back(slot.offset +
                            (sampled ? fetch.request->samples_of(fetch.row, runs)[run] : 0));
      copies.to.push_back((fetch.row * runs + run) * copies.size);
    }
  }
  for (auto& [values, copies] : by_values) {
    const Index count = length(copies.to);
    program_->instructions.emplace_back(
        add_runs({values.first, Offsets::from(std::move(copies.to))},
                 {values.second, Offsets::from(std::move(copies.from))}, count, copies.size));
  }
}

}  // namespace tprism
