#include "messages/learned_weights.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "backend/devices.hpp"
#include "cpu/softplus.hpp"
#include "messages/facts.hpp"

namespace tprism::weighted {
namespace {

/// The numbers below `count` that pass the test. Often few do, so it goes a line at a time.
template <class Test>
void find_all(Index count, CountedVector<int>& found, const Test& test) {
  constexpr Index kLine = 16;
  found.resize(count);
  int* next = found.data();
  for (Index first = 0; first < count; first += kLine) {
    const auto size = static_cast<std::uint64_t>(std::min(kLine, count - first));
    std::uint64_t passes = 0;
#pragma omp simd reduction(| : passes)
    for (std::uint64_t k = 0; k < size; ++k) passes |= std::uint64_t{test(first + k)} << k;
    for (; passes != 0; passes &= passes - 1) {
      *next++ = static_cast<int>(first) + __builtin_ctzll(passes);
    }
  }
  found.resize(next - found.data());
}

/// Each array gets a loop of its own, in which its cache misses overlap.
template <class T>
void gather(const T* array, const CountedVector<int>& places, CountedVector<T>& out) {
  out.resize(places.size());
  std::transform(places.begin(), places.end(), out.begin(), [array](int k) { return array[k]; });
}

bool is_on_host(const Table& table) { return &table.device() == &cpu_backend(Precision::Double); }

/// The part of a gradient that came from messages too wide to be dense.
void add_to_held(Facts& facts) {
  const Index count = length(facts.gradient);
  const Buffer part(facts.holder->at(Precision::Double), count);
  part.device().upload(facts.gradient.data(), part.at(0), count);
  facts.holder->add_lanes(kSemiring<SumProduct>, static_cast<const double*>(part.at(0)),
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

void LearnedWeights::forget() {
  seen_.assign(fact_of_.size(), std::nan(""));
  has_stepped_rows_ = false;
}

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
    table_->move_to(gpu != nullptr ? gpu->at(Precision::Double) : cpu_backend(Precision::Double));
  }
  if (gpu == nullptr || is_on_host(*table_)) return follow_on_host(facts, use.follows_sparse_step);
  if (!facts.held) {
    facts.holder = gpu;
    facts.held = gpu->hold_weights({facts.weights.data(), length(facts.weights)}, row_of_.data(),
                                   table_->size());
  }
  facts.held->follow(static_cast<const double*>(table_->at(0)));
  ++facts.version;
}

void LearnedWeights::follow_on_host(Facts& facts, bool knows_changed) {
  if (std::exchange(facts.held, nullptr)) forget();
  const std::vector<double> copy =
      is_on_host(*table_) ? std::vector<double>() : table_->read(0, table_->size());
  const auto* const now = copy.empty() ? static_cast<const double*>(table_->at(0)) : copy.data();
  double* const seen = seen_.data();
  if (!std::exchange(has_stepped_rows_, false) || !knows_changed) {
    find_all(length(seen_), rows_, [=](Index row) { return now[row] != seen[row]; });
    gather(fact_of_.data(), rows_, facts_);
  }
  gather(now, rows_, numbers_);
  for (Index k = 0; k < length(rows_); ++k) seen[rows_[k]] = numbers_[k];
  cpu::to_weights({numbers_.data(), length(numbers_)});
  for (Index k = 0; k < length(facts_); ++k) {
    if (facts_[k] >= 0) facts.weights[facts_[k]] = numbers_[k];
  }
  facts.version += static_cast<Index>(!rows_.empty());
}

GradientCall LearnedWeights::take_gradient(Facts& facts, const WeightStep& step) {
  if (facts.held) {
    if (!facts.gradient.empty()) add_to_held(facts);
    return {table_.get(), facts.held->parameter_gradients(step.l1, step.l2), {}};
  }
  const bool has_penalty = step.l1 != 0 || step.l2 != 0;
  const bool are_few = facts.knows_touched && !has_penalty;
  const double* const found = facts.own_gradient();
  if (are_few) {
    facts_.assign(facts.touched.begin(), facts.touched.end());
  } else {
    find_all(length(facts.gradient), facts_, [=](Index k) { return has_penalty || found[k] != 0; });
  }
  find_gradients(facts, step);
  has_stepped_rows_ = true;
  const Index count = length(rows_);
  if (count == 0) return {table_.get(), nullptr, {}};
  if (are_few) {
    RowTermsCall terms{Offsets::from({rows_.begin(), rows_.end()}),
                       {&one_, 1, {}},
                       {numbers_.data(), count, {0, 1}},
                       count};
    terms.has_distinct_rows = true;
    return {table_.get(), nullptr, {std::move(terms)}};
  }
  dense_gradients_.assign(fact_of_.size(), 0);
  for (Index k = 0; k < count; ++k) dense_gradients_[rows_[k]] = numbers_[k];
  return {table_.get(), dense_gradients_.data(), {}};
}

/// Keeps those of `facts_` that have a parameter and a derivative, each once, and clears their
/// gradient.
void LearnedWeights::find_gradients(Facts& facts, const WeightStep& step) {
  gather(row_of_.data(), facts_, rows_);
  std::vector<double> gradients(facts_.size());
  Index kept = 0;
  for (Index k = 0; k < length(gradients); ++k) {
    const int fact = facts_[k];
    const int row = rows_[k];
    const double derivative = std::exchange(facts.gradient[fact], 0) + step.l1 +
                              (step.l2 != 0 ? 2 * step.l2 * facts.weights[fact] : 0);
    facts_[kept] = fact;
    rows_[kept] = row;
    gradients[kept] = derivative;
    kept += static_cast<Index>(derivative != 0 && row >= 0);
  }
  facts_.resize(kept);
  rows_.resize(kept);
  gather(seen_.data(), rows_, numbers_);
  if (step.direct_rate > 0) {
    constexpr double kLeastWeight = 1e-12;
    for (Index k = 0; k < kept; ++k) {
      const double next = facts.weights[facts_[k]] - step.direct_rate * gradients[k];
      numbers_[k] = (numbers_[k] - parameter_for(std::max(next, kLeastWeight))) / step.direct_rate;
    }
    return;
  }
  cpu::to_weight_gradients({numbers_.data(), kept});
  for (Index k = 0; k < kept; ++k) numbers_[k] *= gradients[k];
}

}  // namespace tprism::weighted
