#include "learning/loss_runner.hpp"

#include <algorithm>
#include <cmath>

#include "learning/scorer.hpp"

namespace tprism {

double total_loss(const std::vector<LossRow>& rows, const double* losses) {
  double sum = 0;
  for (Index row = 0; row < length(rows); ++row) {
    check_loss(losses[row], rows[row].example);
    sum += rows[row].share * losses[row];
  }
  return sum;
}

void LossRunner::begin_step(bool accumulates) {
  accumulates_ = accumulates;
  last_ = nullptr;
  summed_.clear();
  wide_sums_.clear();
}

bool LossRunner::may_have_underflowed(const LossProgram& plan, LossKind loss) const {
  if (loss != kLoss<ops::NegativeLog> && loss != kLoss<ops::Value>) return false;
  const double safe =
      loss == kLoss<ops::Value> ? HUGE_VAL : -std::log(smallest_safe(backend_.precision()));
  const double* const losses = executor_.losses().data();
  return std::any_of(losses, losses + plan.rows.size(),
                     [=](double one) { return !(std::abs(one) < safe); });
}

double LossRunner::run(const LossProgram& plan, LossKind loss) {
  Executor::Sums places;
  for (Index k = 0; accumulates_ && k < length(plan.program.gradients); ++k) {
    const auto& [table, dense, row_terms] = plan.program.gradients[k];
    void* const sum = sums_.try_emplace(table, backend_, table->size()).first->second.at(0);
    if (std::count(summed_.begin(), summed_.end(), table) == 0) {
      backend_.zero(sum, summed_.emplace_back(table)->size());
    }
    places.emplace_back(dense, sum);
  }
  executor_.start(plan.program, plan.forward_length, places);
  if (may_have_underflowed(plan, loss)) return run_wide(plan);
  const double sum = total_loss(plan.rows, executor_.losses().data());
  executor_.resume(plan.forward_length);
  if (!accumulates_) last_ = &plan.program;
  return sum;
}

double LossRunner::run_wide(const LossProgram& plan) {
  const Evaluator& wide = wide_evaluator();
  wide_.run(plan.program);
  for (const TableGradient& gradient : plan.program.gradients) {
    const GradientCall call = wide_.gradient_call(gradient);
    const Index size = gradient.table->size();
    const Buffer whole(wide, size);
    call.dense != nullptr ? wide.copy(call.dense, whole.at(0), size) : wide.zero(whole.at(0), size);
    for (const RowTermsCall& terms : call.row_terms) {
      wide.contract({{whole.at(0), size, terms.rows},
                     terms.sources,
                     terms.weights,
                     terms.count,
                     {{gradient.table->row_size(), 1, 1, 0}},
                     terms.scale});
    }
    std::vector<double> more(size);
    wide.download(whole.at(0), more.data(), size);
    std::vector<double>& sum = wide_sums_.try_emplace(gradient.table, size).first->second;
    std::transform(sum.begin(), sum.end(), more.begin(), sum.begin(), std::plus<>());
  }
  return total_loss(plan.rows, wide_.losses().data());
}

void LossRunner::end_step(Gradients& gradients) {
  if (last_ != nullptr) gradients.add(executor_, *last_);
  for (const Table* table : summed_) gradients.add(GradientCall{table, sums_.at(table).at(0), {}});
  for (const auto& [table, sum] : wide_sums_) gradients.add(*table, sum);
}

}  // namespace tprism
