#pragma once

#include <vector>

#include "backend/backend.hpp"
#include "planner/program.hpp"
#include "tensor/buffer.hpp"

namespace tprism {

/// Runs programs on a back end. Its memory serves one program after another. The wide evaluator
/// works on copies of the tables.
class Executor {
 public:
  using Sums = std::vector<std::pair<ValueId, void*>>;

  explicit Executor(const Evaluator& backend) : backend_(backend), arena_(backend, 0) {}

  /// Spares run() some of its work. Threads may prepare different programs at once.
  void prepare(const Program& program) const;
  /// The program must outlive every use of its results.
  void run(const Program& program) { start(program, length(program.instructions)); }
  /// Runs the first `count` instructions, and then those from `first` on.
  /// The values in `sums` add up in those arrays of the caller's.
  void start(const Program& program, Index count, const Sums& sums = {});
  void resume(Index first);

  /// The rows of every Loss of the last run, in order.
  const std::vector<double>& losses() const { return losses_; }
  void* read(ValueId value);
  std::vector<double> download(ValueId value);
  GradientCall gradient_call(const TableGradient& gradient);

 private:
  void find_addresses(const Sums& sums);
  void run_code(Span<const Instruction> code);
  void execute(const Contract& contract);
  template <class Function>
  void execute(const Unary<Function>& unary);
  template <class Function>
  void execute(const UnaryGradient<Function>& gradient);
  void execute(const Unfold& unfold);
  void execute(const SparseProduct& product);
  template <class Map>
  LinearCall linear_call(const Linear<Map>& linear);
  void execute(const Loss& loss);
  void execute(const Fixpoint& fixpoint);
  Operand operand(const Access& access);
  /// For a kernel that writes every entry.
  void* overwrite(ValueId value);
  Index size_of(ValueId value) const { return program_->values[value].size; }

  const Evaluator& backend_;
  Buffer arena_;
  const Program* program_ = nullptr;
  std::vector<void*> addresses_;
  /// Temporaries that nothing has written yet. They are zeroed only when that is needed.
  std::vector<bool> fresh_;
  std::vector<double> losses_;
};

}  // namespace tprism
