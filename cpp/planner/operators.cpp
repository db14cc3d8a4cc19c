#include "planner/operators.hpp"

#include "support/memory.hpp"
#include "support/random.hpp"

namespace tprism {
namespace {

/// A reduction runs along the rows of its operand if they are long, and else across them.
bool suits_rows(const Einsum& einsum) {
  constexpr Index kLongRow = 16;
  if (einsum.reductions.empty() || einsum.reductions[0].indices.empty()) return false;
  const int last = einsum.reductions[0].indices.back();
  const auto runs_along = [last](const Einsum::Operand& one) { return step_of(one, last) == 1; };
  return einsum.extents[last] >= kLongRow &&
         std::any_of(einsum.operands.begin(), einsum.operands.end(), runs_along);
}

}  // namespace

OperatorChain::OperatorChain(const Einsum& einsum, const std::vector<Operator>& operators,
                             std::optional<std::uint64_t> dropout_seed)
    : einsum_(einsum),
      reduces_rows_(suits_rows(einsum)),
      scale_(einsum.scale),
      seed_(dropout_seed.value_or(0)) {
  for (auto op = operators.rbegin(); op != operators.rend(); ++op) {
    if (op->is<ops::Dropout>() && !dropout_seed) continue;
    if (is_empty() && (op->is<ops::Scale>() || op->is<ops::Neg>())) {
      scale_ *= op->is<ops::Neg>() ? -1 : op->argument;
    } else {
      innermost_first_.push_back(*op);
    }
  }
}

std::vector<int> OperatorChain::axes(std::vector<int> order, bool is_sampled) const {
  std::for_each(
      einsum_.reductions.rbegin(), einsum_.reductions.rend(), [&](const ReducedIndices& one) {
        order.insert(reduces_rows_ ? order.end() : order.begin() + static_cast<int>(is_sampled),
                     one.indices.begin(), one.indices.end());
      });
  return order;
}

Access OperatorChain::input(const TermRows& rows, Program& program) const {
  if (is_empty()) return rows.out;
  Index size = rows.size;
  for (const ReducedIndices& one : einsum_.reductions)
    size = checked_product(size, einsum_.volume(one.indices));
  return {program.add_value(checked_product(rows.count, size)), {0, size}};
}

void OperatorChain::emit(const Access& input, const TermRows& rows, Program& program,
                         std::vector<Instruction>& code) const {
  if (is_empty()) return;
  const Offsets& places = rows.out.offsets;
  const bool writes_in_place =
      rows.sole_terms && !places.is_listed() && (rows.count == 1 || places.step() == rows.size);
  Index left = length(einsum_.reductions) + length(innermost_first_);
  ValueId current = input.value;
  const auto apply = [&](auto function) {
    const bool is_final = --left == 0 && writes_in_place;
    const ValueId result = is_final ? rows.out.value : program.add_value(function.result_size());
    code.emplace_back(
        Unary<decltype(function)>{function, current, result, is_final ? places[0] : 0});
    current = result;
  };
  for (const ReducedIndices& one : einsum_.reductions) {
    const Index extent = einsum_.volume(one.indices);
    const Index results = program.values[current].size / extent;
    const Index outer = reduces_rows_ ? results : rows.count * rows.samples;
    apply(Reduction{one.reducer, outer, extent, results / outer});
  }
  for (const Operator& op : innermost_first_) {
    apply(Mapping{op, rows.count * rows.size / rows.width, rows.width,
                  Random::at(Random::at(seed_, length(code)), length(program.values))});
  }
  if (!writes_in_place)
    code.emplace_back(add_runs(rows.out, {current, {0, rows.size}}, rows.count, rows.size));
}

}  // namespace tprism
