#include "executor/executor.hpp"

#include <algorithm>
#include <utility>

#include "executor/convergence.hpp"
#include "planner/layout.hpp"
#include "support/error.hpp"

namespace tprism {
namespace {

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

void Executor::start(const Program& program, Index count, const Sums& sums) {
  program_ = &program;
  losses_.clear();
  find_addresses(sums);
  const double one = 1;
  backend_.upload(&one, overwrite(kOne), 1);
  run_code({program.instructions.data(), count});
}

void Executor::resume(Index first) {
  run_code({program_->instructions.data() + first, length(program_->instructions) - first});
}

void Executor::find_addresses(const Sums& sums) {
  const std::vector<Value>& values = program_->values;
  addresses_.assign(values.size(), nullptr);
  for (const auto& [value, sum] : sums) addresses_[value] = sum;
  std::vector<bool> is_elsewhere(values.size());
  for (Index k = 0; k < length(values); ++k) {
    const Table* const table = values[k].table;
    if (table != nullptr && &backend_ != &wide_evaluator()) {
      if (&table->device() != &backend_ || table->is_sparse()) {
        throw Error(Fault::Busy, "a tensor changed its precision or device while it was in use");
      }
      addresses_[k] = table->at(0);
    }
    is_elsewhere[k] = addresses_[k] != nullptr;
  }
  const Layout layout = lay_out(*program_, is_elsewhere);
  if (layout.size > arena_.size()) {
    arena_ = Buffer(backend_, 0);
    arena_ = Buffer(backend_, layout.size);
  }
  fresh_.assign(values.size(), false);
  for (Index k = 0; k < length(values); ++k) {
    if (layout.offsets[k] < 0) continue;
    const auto [size, table] = values[k];
    addresses_[k] = arena_.at(layout.offsets[k]);
    fresh_[k] = table == nullptr;
    if (table != nullptr) backend_.upload(table->read(0, size).data(), addresses_[k], size);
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

template <class Function>
void Executor::execute(const Unary<Function>& unary) {
  const bool covers = unary.function.result_size() == size_of(unary.out);
  void* out = covers ? overwrite(unary.out) : read(unary.out);
  backend_.apply(unary.function, read(unary.in), backend_.advance(out, unary.out_offset));
}

template <class Function>
void Executor::execute(const UnaryGradient<Function>& gradient) {
  const Unary<Function>& forward = gradient.forward;
  backend_.apply_gradient(forward.function, read(forward.in),
                          backend_.advance(read(forward.out), forward.out_offset),
                          backend_.advance(read(gradient.out_gradient), forward.out_offset),
                          overwrite(gradient.in_gradient));
}

template <class Map>
LinearCall Executor::linear_call(const Linear<Map>& linear) {
  return {operand(linear.out), operand(linear.in), linear.count, linear.scale, linear.width};
}

void Executor::execute(const Unfold& unfold) {
  const LinearCall call = linear_call(unfold);
  unfold.is_transposed ? backend_.fold(*unfold.map, call) : backend_.unfold(*unfold.map, call);
}

void Executor::execute(const SparseProduct& product) {
  backend_.multiply(product.is_transposed ? product.map->transposed() : *product.map,
                    linear_call(product));
}

void Executor::execute(const Loss& loss) {
  const std::size_t first = losses_.size();
  losses_.resize(first + loss.rows.weights.size());
  backend_.loss(loss.rows, read(loss.in),
                loss.gradient == kNoValue ? nullptr : overwrite(loss.gradient), &losses_[first]);
}

void Executor::execute(const Fixpoint& fixpoint) {
  Convergence convergence(backend_.precision(), length(fixpoint.parts));
  while (true) {
    for (const Instruction& instruction : fixpoint.body) fresh_[result_of(instruction)] = true;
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
