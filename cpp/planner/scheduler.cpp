#include "planner/scheduler.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <unordered_map>

#include "planner/operators.hpp"
#include "support/memory.hpp"

namespace tprism {
namespace {

/// Sampling pays when it skips at least this share of a vector.
constexpr Index kEntriesPerSample = 4;
/// Members that share a matrix of this size run apart, if there are this many to each matrix.
constexpr Index kMatrixWorthSharing = 256;
constexpr Index kMembersWorthSplitting = 8;

/// By axis, when they are laid out in that order.
std::vector<Index> strides_in_order(const Einsum::Operand& operand, const std::vector<int>& order) {
  std::vector<Index> strides(order.size());
  Index stride = 1;
  for (auto axis = order.rbegin(); axis != order.rend(); ++axis) {
    strides[*axis] = std::exchange(stride, stride * operand.axes[*axis].extent);
  }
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

Scheduler::Scheduler(const System& system) : system_(system), slots_(system) {}

std::vector<ValueId> Scheduler::schedule(const Batch& batch, Program& program) {
  batch_ = &batch;
  program_ = &program;
  slots_.reset(batch.sample_count);
  banks_.clear();
  table_values_.assign(system_.equations().tables().size(), kNoValue);
  std::vector<Fetch> fetches;
  for (const Request& request : batch.requests) {
    system_.ask_for(request.nodes);
    add_request(request, program.results.emplace_back(program.add_value(0)), fetches);
  }
  slots_.complete();
  std::vector<int> level_of(slots_.size());
  for (Index slot = 0; slot < slots_.size(); ++slot) level_of[slot] = slots_[slot].level;
  const Lists<int> levels = group_in_place(
      level_of, level_of.empty() ? 0 : *std::max_element(level_of.begin(), level_of.end()) + 1);
  std::vector<std::vector<Group>> groups(levels.size());
  for (Index level = 0; level < levels.size(); ++level) {
    if (levels[level].empty()) continue;
    give_banks(levels[level]);
    groups[level] = group_terms(levels[level]);
    for (const Group& group : groups[level]) merge_banks(group);
  }
  for (const int slot : levels.items) give_place(slots_[slot]);
  for (Index level = 0; level < levels.size(); ++level) {
    if (levels[level].empty()) continue;
    poll();
    cycle_state_ = kNoValue;
    if (level % 2 == 1) {
      emit_cycles(levels[level], groups[level]);
      continue;
    }
    for (const Group& group : groups[level]) {
      emit_group(group, slots_[slots_.term(group.terms[0]).slot].value, program.instructions);
    }
  }
  emit_fetches({fetches.data(), length(fetches)});
  return program.results;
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
  for (Index slot = 0; slot < slots_.size(); ++slot) {
    for (const int term : system_.terms_of(slots_[slot].node)) {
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

/// A node is computed straight into its row where it can be, and fetched afterwards otherwise.
void Scheduler::add_request(const Request& request, ValueId output, std::vector<Fetch>& fetches) {
  const bool sampled = !request.samples.empty();
  const Index size = element_count(system_.signature_of(request.nodes[0]).shape);
  const Index width = sampled ? batch_->sample_count : size;
  program_->values[output].size = checked_product(length(request.nodes), width);
  const bool sampling_pays = request.shares_samples(width) || width * kEntriesPerSample <= size;
  const auto bank = static_cast<int>(banks_.size());
  banks_.push_back({bank, output});
  for (Index row = 0; row < length(request.nodes); ++row) {
    const int number = request.nodes[row];
    const Node& node = system_.node(number);
    const bool is_vector = system_.signature_of(number).shape.size() == 1;
    if (sampled ? node.samplable != 0 && is_vector && sampling_pays : node.cycle < 0) {
      Slot& slot = slots_.add_root(number, sampled ? request.samples_of(row, width) : nullptr);
      std::tie(slot.bank, slot.value, slot.offset) = std::tuple(bank, output, row * width);
    } else {
      fetches.push_back({&request, output, row, slots_.whole_slot(number)});
    }
  }
}

void Scheduler::give_banks(Span<const int> slots) {
  std::unordered_map<Index, int> banks;
  Index last_kind = -1;
  int bank = -1;
  for (const int number : slots) {
    Slot& slot = slots_[number];
    if (slot.bank >= 0 || slot.is_dropped) continue;
    const int sampling = slot.samples == nullptr
                             ? 0
                             : 2 + 2 * slot.axis + static_cast<int>(slots_.has_free_rows(slot));
    const Index kind = Index{slot.signature} << 8 | sampling;
    if (kind != last_kind) bank = banks.try_emplace(last_kind = kind, banks_.size()).first->second;
    if (bank == length(banks_)) banks_.push_back({bank, kNoValue, slots_.entries_in(slot)});
    slot.bank = bank;
  }
}

std::vector<Scheduler::Group> Scheduler::group_terms(Span<const int> slots) const {
  std::vector<Group> groups;
  std::unordered_map<Key, int, KeyHash> numbers;
  // Slots of one kind have the same few terms, so most are found here.
  std::array<std::pair<Index, int>, 16> recent;
  recent.fill({-1, 0});
  Key key;
  for (const int number : slots) {
    const Slot& slot = slots_[number];
    for (int term = slot.first_term; term < slot.first_term + slot.term_count; ++term) {
      const int form = slots_.term(term).form;
      const Index kind =
          (2 * Index{slot.bank} + static_cast<Index>(slot.samples != nullptr)) << 31 | form;
      key.clear();
      for (Index k = 0; slot.samples != nullptr && k < length(system_.form(form).origins); ++k) {
        const int read = slots_.operand(term, k).slot;
        if (read >= 0 && slots_[read].samples != nullptr)
          key.push_back(2 * k + static_cast<Index>(slots_.has_free_rows(slots_[read])));
      }
      auto& [recent_kind, group] = recent[form % recent.size()];
      if (recent_kind != kind || !key.empty()) {
        recent_kind = key.empty() ? kind : -1;
        key.push_back(kind);
        group = numbers.try_emplace(key, groups.size()).first->second;
      }
      if (group == length(groups)) groups.push_back({form, {}});
      groups[group].terms.push_back(term);
    }
  }
  return groups;
}

int Scheduler::merged_bank(int bank) {
  while (banks_[bank].merged_into != bank) {
    bank = banks_[bank].merged_into = banks_[banks_[bank].merged_into].merged_into;
  }
  return bank;
}

void Scheduler::merge_banks(const Group& group) {
  const std::vector<Form::Origin>& origins = system_.form(group.form).origins;
  for (Index k = 0; k < length(origins); ++k) {
    if (origins[k].table >= 0 || origins[k].on_cycle) continue;
    const int first = merged_bank(slots_[slots_.operand(group.terms[0], k).slot].bank);
    for (const int term : group.terms)
      banks_[merged_bank(slots_[slots_.operand(term, k).slot].bank)].merged_into = first;
  }
}

void Scheduler::give_place(Slot& slot) {
  if (slot.value != kNoValue || slot.is_dropped) return;
  ValueId& value = banks_[merged_bank(slot.bank)].value;
  if (value == kNoValue) value = program_->add_value(0);
  slot.value = value;
  slot.offset = program_->values[value].size;
  program_->values[value].size = checked_product(1, slot.offset + banks_[slot.bank].slot_size);
}

/// All the cycles of a level are solved as one, and then copied to where other nodes read them.
void Scheduler::emit_cycles(Span<const int> slots, const std::vector<Group>& groups) {
  Fixpoint fixpoint;
  Index size = 0;
  std::map<ValueId, std::vector<int>> by_value;
  for (const int slot : slots) by_value[slots_[slot].value].push_back(slot);
  for (const auto& [value, members] : by_value) {
    for (const int slot : members) {
      slots_[slot].state_offset = size;
      fixpoint.parts.push_back({size, slots_[slot].node});
      size += slots_.entries_in(slots_[slot]);
    }
  }
  fixpoint.state = cycle_state_ = program_->add_value(size);
  fixpoint.next = program_->add_value(size);
  for (const Group& group : groups) emit_group(group, fixpoint.next, fixpoint.body);
  program_->instructions.emplace_back(std::move(fixpoint));
  for (const auto& [value, members] : by_value) {
    const Slot& first = slots_[members[0]];
    program_->instructions.emplace_back(add_runs({value, {first.offset, 0}},
                                                 {cycle_state_, {first.state_offset, 0}}, 1,
                                                 length(members) * slots_.entries_in(first)));
  }
}

void Scheduler::emit_group(const Group& group, ValueId out, std::vector<Instruction>& code) {
  const Form& form = system_.form(group.form);
  const std::vector<std::vector<int>> parts = split_by_matrix(group);
  if (parts.empty()) emit_terms(form, group.terms, out, code);
  for (const std::vector<int>& part : parts) emit_terms(form, part, out, code);
}

/// Where a few stored matrices serve many members, each matrix gets one matrix product.
std::vector<std::vector<int>> Scheduler::split_by_matrix(const Group& group) const {
  if (length(group.terms) < kMembersWorthSplitting) return {};
  const Form& form = system_.form(group.form);
  for (Index k = 0; k < length(form.origins); ++k) {
    const Shape& shape = system_.equations().signature(form.origins[k].signature).shape;
    if (form.origins[k].table < 0 || __builtin_popcountll(form.einsum.operands[k].indices) < 2 ||
        element_count(shape) < kMatrixWorthSharing) {
      continue;
    }
    std::map<Index, std::vector<int>> by_matrix;
    const auto is_first = [&](int term) {
      return slots_.operand(term, k).offset == slots_.operand(group.terms[0], k).offset;
    };
    if (std::all_of(group.terms.begin(), group.terms.end(), is_first)) continue;
    for (const int term : group.terms) by_matrix[slots_.operand(term, k).offset].push_back(term);
    const Index matrices = length(by_matrix);
    if (matrices == 1 || matrices * kMembersWorthSplitting > length(group.terms)) continue;
    std::vector<std::vector<int>> parts;
    parts.reserve(matrices);
    for (auto& [offset, terms] : by_matrix) parts.push_back(std::move(terms));
    return parts;
  }
  return {};
}

ProductBatch::Operand Scheduler::operand_of(const Form& form, const std::vector<int>& terms,
                                            Index k) {
  const Form::Origin& origin = form.origins[k];
  const Einsum::Operand& layout = form.einsum.operands[k];
  ProductBatch::Operand operand{{kNoValue, {}}};
  std::vector<Index> sampled_strides;
  if (origin.table >= 0) {
    const Table& table = *system_.equations().tables()[origin.table];
    if (table.is_sparse()) operand.sparse = &table;
    if (!table.is_sparse()) operand.access.value = table_value(origin.table);
    operand.is_constant = !table.has_trainable_rows();
  } else {
    const Slot& first = slots_[slots_.operand(terms[0], k).slot];
    operand.access.value = origin.on_cycle ? cycle_state_ : first.value;
    if (first.samples != nullptr)
      sampled_strides = strides_in_order(layout, slots_.axis_order(first));
  }
  std::vector<Index> offsets(terms.size());
  for (Index m = 0; m < length(terms); ++m) {
    const auto [slot, offset] = slots_.operand(terms[m], k);
    offsets[m] = sampled_strides.empty() ? offset : picked_offset(layout, offset, sampled_strides);
    if (slot >= 0) offsets[m] += origin.on_cycle ? slots_[slot].state_offset : slots_[slot].offset;
  }
  if (!sampled_strides.empty()) operand.presampled.resize(layout.strides.size());
  for (Index axis = 0; axis < length(sampled_strides); ++axis) {
    if (layout.axes[axis].index >= 0)
      operand.presampled[layout.axes[axis].index] += sampled_strides[axis];
  }
  operand.access.offsets = Offsets::from(std::move(offsets));
  return operand;
}

void Scheduler::emit_terms(const Form& form, const std::vector<int>& terms, ValueId out,
                           std::vector<Instruction>& code) {
  const Slot& first = slots_[slots_.term(terms[0]).slot];
  const bool is_sampled = first.samples != nullptr;
  const Shape& shape = form.einsum.result.shape;
  TermRows rows{
      {out, {}}, length(terms), slots_.entries_in(first), 1, is_sampled ? batch_->sample_count : 1,
      true};
  rows.width = shape.empty() || slots_.has_free_rows(first) ? rows.size : shape.back();
  const OperatorChain chain(form.einsum, system_.equations().pattern(form.pattern).operators,
                            batch_->dropout_seed);
  std::vector<int> axes = slots_.axis_order(first);
  for (int& axis : axes) axis = form.einsum.output[axis];
  const int sampled_index = is_sampled ? axes[0] : -1;
  ProductBatch product{
      &form.einsum, length(terms),       {}, chain.axes(std::move(axes), is_sampled), sampled_index,
      {},           batch_->sample_count};
  std::vector<Index> places;
  places.reserve(terms.size());
  for (const int term : terms) {
    const Slot& slot = slots_[slots_.term(term).slot];
    places.push_back(cycle_state_ != kNoValue ? slot.state_offset : slot.offset);
    rows.sole_terms = rows.sole_terms && slot.term_count == 1;
    if (is_sampled) product.samples.push_back(slot.samples);
  }
  rows.out.offsets = Offsets::from(std::move(places));
  product.operands.reserve(form.origins.size());
  for (Index k = 0; k < length(form.origins); ++k)
    product.operands.push_back(operand_of(form, terms, k));
  if (!chain.is_empty() && chain.scale() == 1 && is_whole_array(product, *program_)) {
    return chain.emit(product.operands[0].access, rows, *program_, code);
  }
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
    const Slot& slot = slots_[fetch.slot];
    Copies& copies = by_values[{fetch.output, slot.value}];
    const bool sampled = !fetch.request->samples.empty();
    const Index runs = sampled ? batch_->sample_count : 1;
    if (!sampled) copies.size = slots_.entries_in(slot);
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
