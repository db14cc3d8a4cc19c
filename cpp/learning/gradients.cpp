#include "learning/gradients.hpp"

namespace tprism {

void Gradients::add(Executor& executor, const Program& program) {
  for (const TableGradient& gradient : program.gradients) add(executor.gradient_call(gradient));
}

void Gradients::add(const Table& table, const std::vector<double>& derivatives) {
  void* const data = uploaded_.emplace_back(table.device(), table.size()).at(0);
  table.device().upload(derivatives.data(), data, table.size());
  add(GradientCall{&table, data, {}});
}

void Gradients::add(GradientCall call) {
  const auto [entry, is_new] = calls_.try_emplace(call.table, call);
  if (is_new) return;
  GradientCall& sum = entry->second;
  sum.row_terms.insert(sum.row_terms.end(), call.row_terms.begin(), call.row_terms.end());
  if (sum.dense == nullptr) {
    sum.dense = call.dense;
  } else if (call.dense != nullptr) {
    const Backend& backend = backend_of(*call.table);
    const Index size = call.table->size();
    const double unit = 1;
    void* const one = uploaded_.emplace_back(backend, 1).at(0);
    backend.upload(&unit, one, 1);
    backend.contract(
        {{sum.dense, size, {}}, {call.dense, size, {}}, {one, 1, {}}, 1, {{size, 1, 1, 0}}});
  }
}

GradientCall Gradients::of(const Table& table) const {
  const auto found = calls_.find(&table);
  return found == calls_.end() ? GradientCall{&table, nullptr, {}} : found->second;
}

}  // namespace tprism
