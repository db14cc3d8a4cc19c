#pragma once

#include <unordered_map>
#include <vector>

#include "executor/executor.hpp"

namespace tprism {

/// The gradients of one batch, from all the programs and rules that took part in it.
class Gradients {
 public:
  /// Those of the program that has just run. They stay in the executor's memory.
  void add(Executor& executor, const Program& program);
  void add(const Table& table, const std::vector<double>& gradients);
  /// Its dense part may be added to.
  void add(GradientCall call);
  /// Empty, for a table that had none.
  GradientCall of(const Table& table) const;

 private:
  std::unordered_map<const Table*, GradientCall> calls_;
  std::vector<Buffer> uploaded_;
};

}  // namespace tprism
