#include "planner/row_gradients.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "planner/loops.hpp"

namespace tprism {
namespace {

/// A gradient with fewer entries stays in cache anyway.
constexpr Index kSmallestTable = 1 << 16;

/// Whether each member adds to every entry of one row, and those rows are cheap to keep apart.
bool adds_to_whole_rows(const Contract& contract, const Table& table) {
  // Picks give offsets within a row, but then the loops do not span it.
  if (table.rows() < 2 || table.row_size() < 2 ||
      entries_covered(contract.loops) != table.row_size()) {
    return false;
  }
  if (contract.loops.size() == 1) return true;
  return contract.out.offsets.is_listed() && 2 * contract.count <= table.rows();
}

RowTerms defer(Contract contract, Index row_size, Program& program,
               std::vector<Instruction>& code) {
  Loop& loop = contract.loops[0];
  if (contract.loops.size() == 1 && loop.right == 1 && loop.left == 0) {
    std::swap(contract.left, contract.right);
    std::swap(loop.left, loop.right);
  }
  // A table cannot be a factor, since it changes while the rows are summed.
  const bool is_scaled_copy = contract.loops.size() == 1 && loop.left == 1 && loop.right == 0 &&
                              program.values[contract.left.value].table == nullptr &&
                              program.values[contract.right.value].table == nullptr;
  if (is_scaled_copy) {
    return {contract.out, contract.right, contract.left, contract.count, contract.scale};
  }
  const Access products{program.add_value(contract.count * row_size), {0, row_size}};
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
    const auto found = large.find(result_of(instruction));
    if (found != large.end()) {
      TableGradient& gradient = *found->second;
      if (contract != nullptr) merge_loops(contract->loops);
      if (contract != nullptr && adds_to_whole_rows(*contract, *gradient.table)) {
        gradient.row_terms.push_back(
            defer(std::move(*contract), gradient.table->row_size(), program, code));
        continue;
      }
      gradient.dense = found->first;
    }
    code.push_back(std::move(instruction));
  }
  program.instructions = std::move(code);
}

}  // namespace tprism
