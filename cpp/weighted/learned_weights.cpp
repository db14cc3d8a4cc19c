#include "weighted/learned_weights.hpp"

#include <cmath>
#include <utility>

#include "executor/devices.hpp"
#include "executor/softplus_weights.hpp"
#include "weighted/facts.hpp"

namespace tprism::weighted {
namespace {

/// Calls `use(k)` where `test(k)`. A step changes few weights, so the test goes a line at a time.
template <class Test, class Use>
void for_some(Index count, const Test& test, const Use& use) {
  constexpr Index kLine = 16;
  for (Index first = 0; first < count; first += kLine) {
    Index passes = first + kLine > count ? 1 : 0;
    if (passes == 0) {
#pragma omp simd reduction(| : passes)
      for (Index k = 0; k < kLine; ++k) passes |= static_cast<Index>(test(first + k));
    }
    for (Index k = first; passes != 0 && k < std::min(count, first + kLine); ++k) {
      if (test(k)) use(k);
    }
  }
}

bool is_on_host(const Table& table) { return &table.device() == &cpu_backend(Precision::Double); }

/// The part of a gradient that came from messages too wide to be dense.
void add_to_held(Facts& facts) {
  const Index count = length(facts.gradient);
  const Buffer part(facts.holder->backend(Precision::Double), count);
  part.device().upload(facts.gradient.data(), part.at(0), count);
  facts.holder->add_lanes(Semiring::SumProduct, static_cast<const double*>(part.at(0)),
                          facts.held->gradient(), count);
  facts.gradient.clear();
}

}  // namespace

double parameter_for(double weight) { return weight + std::log(-std::expm1(-weight)); }

LearnedWeights::LearnedWeights(TablePtr table, const std::vector<Index>& rows)
    : table_(std::move(table)), fact_of_(table_->size(), -1), row_of_(rows.begin(), rows.end()) {
  for (int fact = 0; fact < length(rows); ++fact) {
    if (rows[fact] >= 0) fact_of_.at(rows[fact]) = fact;
  }
}

void LearnedWeights::forget() { seen_.assign(fact_of_.size(), std::nan("")); }

void LearnedWeights::follow(Facts& facts, WeightUse use) {
  if (table_->device().precision() != Precision::Double || table_->size() != length(fact_of_)) {
    throw Error(Fault::Busy, "learned weights were replaced while they were in use");
  }
  facts.varies = table_->has_trainable_rows();
  const Accelerator* const gpu =
      use.may_use_gpu && !facts.weights.empty() && table_->size() > 0
          ? accelerator_for(facts.holder != nullptr || !is_on_host(*table_))
          : nullptr;
  if (use.trains) {
    table_->move_to(gpu != nullptr ? gpu->backend(Precision::Double)
                                   : cpu_backend(Precision::Double));
  }
  if (gpu == nullptr || is_on_host(*table_)) return follow_on_host(facts);
  if (!facts.held) {
    facts.holder = gpu;
    facts.held = gpu->hold_weights({facts.weights.data(), length(facts.weights)}, row_of_.data(),
                                   table_->size());
  }
  facts.held->follow(static_cast<const double*>(table_->at(0)));
  ++facts.version;
}

void LearnedWeights::follow_on_host(Facts& facts) {
  if (std::exchange(facts.held, nullptr)) forget();
  const std::vector<double> copy =
      is_on_host(*table_) ? std::vector<double>() : table_->read(0, table_->size());
  const auto* const now = copy.empty() ? static_cast<const double*>(table_->at(0)) : copy.data();
  const double* const seen = seen_.data();
  bool changed = false;
  for_some(
      length(seen_), [=](Index row) { return now[row] != seen[row]; },
      [&](Index row) {
        if (fact_of_[row] >= 0) facts.weights[fact_of_[row]] = weight_for(now[row]);
        seen_[row] = now[row];
        changed = true;
      });
  facts.version += static_cast<Index>(changed);
}

GradientCall LearnedWeights::take_gradient(Facts& facts, double l1, double l2) {
  if (facts.held) {
    if (!facts.gradient.empty()) add_to_held(facts);
    return {table_.get(), facts.held->parameter_slopes(l1, l2), {}};
  }
  const bool has_penalty = l1 != 0 || l2 != 0;
  if (facts.knows_touched && !has_penalty) return take_touched(facts);
  slopes_.assign(fact_of_.size(), 0);
  facts.gradient.resize(facts.weights.size());
  double* const found = facts.gradient.data();
  for_some(
      length(facts.gradient), [=](Index fact) { return has_penalty || found[fact] != 0; },
      [&](Index fact) {
        const double slope =
            parameter_slope(facts.weights[fact], std::exchange(found[fact], 0), l1, l2);
        if (row_of_[fact] >= 0) slopes_[row_of_[fact]] = slope;
      });
  return {table_.get(), slopes_.data(), {}};
}

GradientCall LearnedWeights::take_touched(Facts& facts) {
  std::vector<Index> rows;
  slopes_.clear();
  for (const int fact : facts.touched) {
    const double slope = std::exchange(facts.gradient[fact], 0);
    if (slope == 0 || row_of_[fact] < 0) continue;
    rows.push_back(row_of_[fact]);
    slopes_.push_back(parameter_slope(facts.weights[fact], slope, 0, 0));
  }
  const Index count = length(rows);
  if (count == 0) return {table_.get(), nullptr, {}};
  const RowTermsCall terms{
      Offsets::from(std::move(rows)), {&one_, 1, {}}, {slopes_.data(), count, {0, 1}}, count};
  return {table_.get(), nullptr, {terms}};
}

}  // namespace tprism::weighted
