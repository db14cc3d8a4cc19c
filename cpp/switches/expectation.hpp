#pragma once

#include "learning/loss_runner.hpp"
#include "switches/counter.hpp"
#include "switches/leaves.hpp"

namespace tprism::switches {

/// An outcome's expected count is its weight times the gradient of the log likelihood. The programs
/// for that are planned once, and run in every iteration.
class Expectation final : public Counter {
 public:
  Expectation(const System& system, const Backend& backend, const Leaves& leaves,
              const std::vector<Observation>& observations);

  double count(const std::vector<double>& weights, std::vector<double>& counts) override;

 private:
  const System& system_;
  const Leaves& leaves_;
  std::vector<LossProgram> blocks_;
  LossRunner runner_;
};

}  // namespace tprism::switches
