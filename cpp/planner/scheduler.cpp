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
  add_needed_slots();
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
    if (sampled ? node.samplable && sampling_pays : node.cycle < 0) {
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

int Scheduler::operand_slot(const Slot& reader, const Form::Origin& origin, int node) {
  if (reader.samples == nullptr || !origin.passes_samples) return whole_slot(node);
  const auto [entry, is_new] = sampled_slots_.try_emplace({node, reader.samples}, slots_.size());
  if (is_new) slots_.push_back({node, reader.samples});
  return entry->second;
}

void Scheduler::add_needed_slots() {
  for (Index next = 0; next < length(slots_); ++next) {
    const Slot reader = slots_[next];
    for (const int term : system_.terms_of(reader.node)) {
      const Form& form = system_.form(system_.form_number(term));
      const Span<const Source> sources = system_.equations().sources(system_.term(term));
      for (Index k = 0; k < sources.size(); ++k) {
        if (sources[k].is_node()) operand_slot(reader, form.origins[k], sources[k].number());
      }
    }
  }
}

Index Scheduler::slot_size(const Slot& slot) const {
  if (slot.samples != nullptr) return batch_->sample_count;
  return element_count(system_.signature_of(slot.node).shape);
}

void Scheduler::give_place(Slot& slot) {
  if (slot.value != kNoValue) return;
  const int kind = slot.samples != nullptr ? -1 : system_.node(slot.node).signature;
  const auto [bank, is_new] = banks_.try_emplace(kind, kNoValue);
  if (is_new) bank->second = program_->add_value(0);
  slot.value = bank->second;
  slot.offset = program_->values[slot.value].size;
  program_->values[slot.value].size = checked_product(1, slot.offset + slot_size(slot));
}

std::vector<Scheduler::Group> Scheduler::group_terms(Span<const int> slots, ValueId shared_out) {
  std::vector<Group> groups;
  std::unordered_map<Index, int> numbers;
  for (const int slot : slots) {
    const ValueId out = shared_out != kNoValue ? shared_out : slots_[slot].value;
    const Index place = 2 * Index{out} + static_cast<Index>(slots_[slot].samples != nullptr);
    for (const int term : system_.terms_of(slots_[slot].node)) {
      const int form = system_.form_number(term);
      const auto [entry, is_new] = numbers.try_emplace(place << 31 | form, groups.size());
      if (is_new) groups.push_back({form, out, {}});
      groups[entry->second].members.push_back({slot, term});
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
        element_count(shape) < kMatrixWorthSharing) {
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

ProductBatch Scheduler::product_of(const Form& form, const std::vector<Member>& members) {
  ProductBatch product{&form.einsum, length(members), {}, {}, batch_->sample_count};
  const bool sampled = slots_[members[0].slot].samples != nullptr;
  if (sampled) {
    for (const Member& member : members) product.samples.push_back(slots_[member.slot].samples);
  }
  for (Index k = 0; k < length(form.origins); ++k) {
    const Form::Origin& origin = form.origins[k];
    ValueId value = origin.table >= 0 ? table_value(origin.table) : kNoValue;
    std::vector<Index> offsets(members.size());
    for (Index m = 0; m < length(members); ++m) {
      const Term& term = system_.term(members[m].term);
      offsets[m] = system_.operand_offset(term, k);
      if (origin.table >= 0) continue;
      const int node = system_.equations().sources(term)[k].number();
      const Slot& read = slots_[operand_slot(slots_[members[m].slot], origin, node)];
      value = origin.on_cycle ? cycle_state_ : read.value;
      offsets[m] += origin.on_cycle ? read.state_offset : read.offset;
    }
    product.operands.push_back(
        {{value, Offsets::from(std::move(offsets))}, sampled && origin.passes_samples});
  }
  return product;
}

void Scheduler::emit_terms(const Form& form, const std::vector<Member>& members, ValueId out,
                           std::vector<Instruction>& code) {
  const Slot& first = slots_[members[0].slot];
  const Shape& shape = form.einsum.result.shape;
  TermRows rows{{out, {}}, length(members), slot_size(first), 1, true};
  rows.width = first.samples != nullptr || shape.empty() ? rows.size : shape.back();
  std::vector<Index> places;
  places.reserve(members.size());
  for (const Member& member : members) {
    const Slot& slot = slots_[member.slot];
    places.push_back(cycle_state_ != kNoValue ? slot.state_offset : slot.offset);
    rows.sole_terms = rows.sole_terms && system_.terms_of(slot.node).size() == 1;
  }
  rows.out.offsets = Offsets::from(std::move(places));
  const OperatorChain chain(system_.equations().pattern(form.pattern).operators,
                            batch_->dropout_seed);
  const Access product = chain.input(rows, *program_);
  products_.lower(product_of(form, members), product, chain.scale(), *program_, code);
  chain.emit(product, rows, *program_, code);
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
