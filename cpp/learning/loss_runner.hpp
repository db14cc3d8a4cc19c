#pragma once

#include <map>

#include "learning/gradients.hpp"
#include "learning/loss_program.hpp"

namespace tprism {

/// Throws for a loss that is not finite.
double total_loss(const std::vector<LossRow>& rows, const double* losses);

/// Runs the programs of one step, on one thread. One whose loss may have underflowed is run again
/// on wide numbers.
class LossRunner {
 public:
  explicit LossRunner(const Backend& backend)
      : backend_(backend), executor_(backend), wide_(wide_evaluator()) {}

  Executor& executor() { return executor_; }

  /// With `accumulates`, several programs follow, none of whose gradients has row terms.
  void begin_step(bool accumulates);
  /// Returns the sum of its losses. The step's only program must live until the step ends.
  double run(const LossProgram& plan, LossKind loss);
  void end_step(Gradients& gradients);

 private:
  bool may_have_underflowed(const LossProgram& plan, LossKind loss) const;
  double run_wide(const LossProgram& plan);

  const Backend& backend_;
  Executor executor_;
  Executor wide_;
  bool accumulates_ = false;
  const Program* last_ = nullptr;
  std::map<const Table*, Buffer> sums_;
  /// The tables whose sums belong to this step.
  std::vector<const Table*> summed_;
  std::map<const Table*, std::vector<double>> wide_sums_;
};

}  // namespace tprism
