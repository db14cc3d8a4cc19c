#include "executor/executor.hpp"

#include <algorithm>

#include "executor/convergence.hpp"
#include "support/error.hpp"

namespace tprism {
namespace {

/// Keeps each array on its own cache lines.
Index padded(Index size) { return (size + 15) / 16 * 16; }

std::vector<ValueId> results_of(const std::vector<Instruction>& code) {
  std::vector<ValueId> results;
  results.reserve(code.size());
  for (const Instruction& instruction : code) {
    results.push_back(
        std::visit(Overloaded{[](const Contract& contract) { return contract.out.value; },
                              [](const Apply& apply) { return apply.out; },
                              [](const ApplyGradient& gradient) { return gradient.in_gradient; },
                              [](const Loss& loss) { return loss.gradient; },
                              [](const Fixpoint& fixpoint) { return fixpoint.state; }},
                   instruction));
  }
  return results;
}

int node_at(const Fixpoint& fixpoint, Index position) {
  const auto after = std::partition_point(
      fixpoint.parts.begin(), fixpoint.parts.end(),
      [position](const Fixpoint::Part& part) { return part.offset <= position; });
  return std::prev(after)->node;
}

}  // namespace

void Executor::prepare(const Program& program) const {
  const auto without_data = [&](const Access& access) {
    return Operand{nullptr, program.values[access.value].size, access.offsets};
  };
  for (const Instruction& instruction : program.instructions) {
    const auto* contract = std::get_if<Contract>(&instruction);
    if (contract == nullptr) continue;
    backend_.prepare({without_data(contract->out), without_data(contract->left),
                      without_data(contract->right), contract->count, contract->loops});
  }
}

void Executor::start(const Program& program, Index count) {
  program_ = &program;
  losses_.clear();
  lay_out();
  const double one = 1;
  backend_.upload(&one, overwrite(kOne), 1);
  run_code({program.instructions.data(), count});
}

void Executor::resume(Index first) {
  run_code({program_->instructions.data() + first, length(program_->instructions) - first});
}

void Executor::lay_out() {
  Index total = 0;
  for (const Value& value : program_->values) {
    if (value.table == nullptr) total = checked_product(1, total + padded(value.size));
  }
  if (total > arena_.size()) {
    arena_ = Buffer(backend_, 0);
    arena_ = Buffer(backend_, total);
  }
  addresses_.clear();
  fresh_.clear();
  Index used = 0;
  for (const Value& value : program_->values) {
    const bool temporary = value.table == nullptr;
    if (!temporary && &value.table->device() != &backend_) {
      throw Error(Fault::Busy, "a tensor changed its precision or device while it was in use");
    }
    addresses_.push_back(temporary ? arena_.at(used) : value.table->at(0));
    fresh_.push_back(temporary);
    if (temporary) used += padded(value.size);
  }
}

void* Executor::read(ValueId value) {
  if (fresh_[value]) backend_.zero(addresses_[value], size_of(value));
  return overwrite(value);
}

void* Executor::overwrite(ValueId value) {
  fresh_[value] = false;
  return addresses_[value];
}

std::vector<double> Executor::download(ValueId value) {
  std::vector<double> numbers(size_of(value));
  backend_.download(read(value), numbers.data(), size_of(value));
  return numbers;
}

Operand Executor::operand(const Access& access) {
  return {read(access.value), size_of(access.value), access.offsets};
}

GradientCall Executor::gradient_call(const TableGradient& gradient) {
  GradientCall call{
      gradient.table, gradient.dense == kNoValue ? nullptr : read(gradient.dense), {}};
  for (const RowTerms& terms : gradient.row_terms) {
    call.row_terms.push_back({terms.rows.offsets, operand(terms.weights), operand(terms.sources),
                              terms.count, terms.scale});
  }
  return call;
}

void Executor::run_code(Span<const Instruction> code) {
  for (const Instruction& instruction : code) {
    poll();
    std::visit([this](const auto& one) { this->execute(one); }, instruction);
  }
}

void Executor::execute(const Contract& contract) {
  ContractCall call{{},
                    operand(contract.left),
                    operand(contract.right),
                    contract.count,
                    contract.loops,
                    contract.scale};
  const ValueId out = contract.out.value;
  call.fresh = fresh_[out];
  call.out = {overwrite(out), size_of(out), contract.out.offsets};
  backend_.contract(call);
}

void Executor::execute(const Apply& apply) {
  const bool covers = apply.mapping.rows * apply.mapping.width == size_of(apply.out);
  void* out = covers ? overwrite(apply.out) : read(apply.out);
  backend_.apply(apply.mapping, read(apply.in), backend_.advance(out, apply.out_offset));
}

void Executor::execute(const ApplyGradient& gradient) {
  const Apply& forward = gradient.forward;
  backend_.apply_gradient(forward.mapping, read(forward.in),
                          backend_.advance(read(forward.out), forward.out_offset),
                          backend_.advance(read(gradient.out_gradient), forward.out_offset),
                          overwrite(gradient.in_gradient));
}

void Executor::execute(const Loss& loss) {
  const std::size_t first = losses_.size();
  losses_.resize(first + loss.rows.weights.size());
  backend_.loss(loss.rows, read(loss.in),
                loss.gradient == kNoValue ? nullptr : overwrite(loss.gradient), &losses_[first]);
}

void Executor::execute(const Fixpoint& fixpoint) {
  const std::vector<ValueId> recomputed = results_of(fixpoint.body);
  Convergence convergence(backend_.precision(), length(fixpoint.parts));
  while (true) {
    for (const ValueId value : recomputed) fresh_[value] = true;
    run_code({fixpoint.body.data(), length(fixpoint.body)});
    const Change change =
        backend_.settle(read(fixpoint.state), read(fixpoint.next), size_of(fixpoint.state));
    const Convergence::Verdict verdict = convergence.judge(change);
    if (verdict == Convergence::Verdict::Settled) return;
    if (verdict == Convergence::Verdict::Moving) continue;
    const char* what = change.finite ? "it still changes after " : "it is not finite after ";
    throw Error(Fault::NoConvergence, what + std::to_string(convergence.rounds()) + " rounds",
                {{node_at(fixpoint, change.position)}});
  }
}

}  // namespace tprism
