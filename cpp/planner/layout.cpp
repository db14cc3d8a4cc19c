#include "planner/layout.hpp"

#include <unordered_map>
#include <utility>

namespace tprism {
namespace {

/// Keeps each array on its own cache lines.
Index padded(Index size) { return (size + 15) / 16 * 16; }

template <class Use>
void for_values(const Instruction& instruction, const Use& use) {
  if (result_of(instruction) != kNoValue) use(result_of(instruction));
  for (const ValueId value : inputs_of(instruction)) use(value);
  if (const auto* fixpoint = std::get_if<Fixpoint>(&instruction)) {
    for (const Instruction& inner : fixpoint->body) for_values(inner, use);
  }
}

/// For each value, the last instruction that needs it. Results and gradients outlive them all.
std::vector<Index> last_uses(const Program& program) {
  const Index end = length(program.instructions);
  std::vector<Index> last(program.values.size(), -1);
  for (Index k = 0; k < end; ++k)
    for_values(program.instructions[k], [&](ValueId value) { last[value] = k; });
  last[kOne] = end;
  for (const ValueId value : program.results) last[value] = end;
  for (const TableGradient& gradient : program.gradients) {
    if (gradient.dense != kNoValue) last[gradient.dense] = end;
    for (const RowTerms& terms : gradient.row_terms)
      last[terms.weights.value] = last[terms.sources.value] = end;
  }
  return last;
}

}  // namespace

Layout lay_out(const Program& program, const std::vector<bool>& is_elsewhere) {
  std::vector<Index> last = last_uses(program);
  Layout layout{std::vector<Index>(program.values.size(), -1)};
  std::unordered_map<Index, std::vector<Index>> vacant;
  const auto place = [&](ValueId value) {
    if (is_elsewhere[value] || layout.offsets[value] >= 0) return;
    const Index size = padded(program.values[value].size);
    const auto free = vacant.find(size);
    if (free == vacant.end() || free->second.empty()) {
      layout.offsets[value] = std::exchange(layout.size, checked_product(1, layout.size + size));
    } else {
      layout.offsets[value] = free->second.back();
      free->second.pop_back();
    }
  };
  // These are written or read outside the instructions.
  for (ValueId value = 0; value < length(program.values); ++value) {
    if (program.values[value].table != nullptr) last[value] = length(program.instructions);
    if (value == kOne || program.values[value].table != nullptr) place(value);
  }
  for (Index k = 0; k < length(program.instructions); ++k) {
    for_values(program.instructions[k], place);
    for_values(program.instructions[k], [&](ValueId value) {
      if (last[value] != k || is_elsewhere[value]) return;
      last[value] = -1;
      vacant[padded(program.values[value].size)].push_back(layout.offsets[value]);
    });
  }
  vacant.clear();
  for (ValueId value = 0; value < length(program.values); ++value) {
    if (last[value] >= 0) place(value);
  }
  return layout;
}

}  // namespace tprism
