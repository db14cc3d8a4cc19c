#include "planner/row_gradients.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

namespace tprism {
namespace {

/// A gradient with fewer entries stays in cache anyway.
constexpr Index kSmallestTable = 1 << 16;

/// Whether each member adds one term to each entry of one row.
bool adds_to_whole_rows(const Contract& contract, const Table& table) {
  if (contract.loops.size() != 1 || table.rows() < 2) return false;
  const Loop& loop = contract.loops[0];
  // Picks give offsets within a row, but then the loop does not span it.
  return loop.extent == table.row_size() && loop.out == 1 && loop.extent > 1;
}

RowTerms defer(Contract contract, Program& program, std::vector<Instruction>& code) {
  Loop& loop = contract.loops[0];
  if (loop.right == 1 && loop.left == 0) {
    std::swap(contract.left, contract.right);
    std::swap(loop.left, loop.right);
  }
  // A table cannot be a factor, since it changes while the rows are summed.
  const bool is_scaled_copy = loop.left == 1 && loop.right == 0 &&
                              program.values[contract.left.value].table == nullptr &&
                              program.values[contract.right.value].table == nullptr;
  if (is_scaled_copy) {
    return {contract.out, contract.right, contract.left, contract.count, contract.scale};
  }
  const Access products{program.add_value(contract.count * loop.extent), {0, loop.extent}};
  RowTerms terms{contract.out, {}, products, contract.count, 1};
  contract.out = products;
  code.emplace_back(std::move(contract));
  return terms;
}

}  // namespace

void defer_row_gradients(Program& program) {
  std::unordered_map<ValueId, TableGradient*> large;
  for (TableGradient& gradient : program.gradients) {
    if (gradient.table->size() < kSmallestTable) continue;
    large[std::exchange(gradient.dense, kNoValue)] = &gradient;
  }
  if (large.empty()) return;
  std::vector<Instruction> code;
  for (Instruction& instruction : program.instructions) {
    auto* contract = std::get_if<Contract>(&instruction);
    const auto found = contract == nullptr ? large.end() : large.find(contract->out.value);
    if (found != large.end()) {
      TableGradient& gradient = *found->second;
      if (adds_to_whole_rows(*contract, *gradient.table)) {
        gradient.row_terms.push_back(defer(std::move(*contract), program, code));
        continue;
      }
      gradient.dense = found->first;
    }
    code.push_back(std::move(instruction));
  }
  program.instructions = std::move(code);
}

}  // namespace tprism
