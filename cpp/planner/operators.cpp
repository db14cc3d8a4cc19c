#include "planner/operators.hpp"

#include "support/memory.hpp"
#include "support/random.hpp"

namespace tprism {

OperatorChain::OperatorChain(const std::vector<Operator>& operators,
                             std::optional<std::uint64_t> dropout_seed)
    : seed_(dropout_seed.value_or(0)) {
  for (auto op = operators.rbegin(); op != operators.rend(); ++op) {
    if (op->is<ops::Dropout>() && !dropout_seed) continue;
    if (innermost_first_.empty() && (op->is<ops::Scale>() || op->is<ops::Neg>())) {
      scale_ *= op->is<ops::Neg>() ? -1 : op->argument;
    } else {
      innermost_first_.push_back(*op);
    }
  }
}

Access OperatorChain::input(const TermRows& rows, Program& program) const {
  if (innermost_first_.empty()) return rows.out;
  return {program.add_value(checked_product(rows.count, rows.size)), {0, rows.size}};
}

void OperatorChain::emit(const Access& input, const TermRows& rows, Program& program,
                         std::vector<Instruction>& code) const {
  if (innermost_first_.empty()) return;
  const Offsets& places = rows.out.offsets;
  const bool writes_in_place =
      rows.sole_terms && !places.is_listed() && (rows.count == 1 || places.step() == rows.size);
  const Index total = rows.count * rows.size;
  ValueId current = input.value;
  for (const Operator& op : innermost_first_) {
    const Mapping mapping{op, total / rows.width, rows.width, Random::at(seed_, current)};
    if (&op == &innermost_first_.back() && writes_in_place) {
      code.emplace_back(Apply{mapping, current, rows.out.value, places[0]});
      return;
    }
    const ValueId result = program.add_value(total);
    code.emplace_back(Apply{mapping, current, result, 0});
    current = result;
  }
  code.emplace_back(add_runs(rows.out, {current, {0, rows.size}}, rows.count, rows.size));
}

}  // namespace tprism
