#include "weighted/facts.hpp"

#include <cmath>
#include <utility>

#include "executor/backend.hpp"

namespace tprism::weighted {
namespace {

/// Never 0, so that no step of training takes a proof away.
double softplus(double x) {
  constexpr double kLowest = -700;
  return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(std::max(x, kLowest))));
}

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

}  // namespace

double parameter_for(double weight) { return weight + std::log(-std::expm1(-weight)); }

void Lookup::close_key(const Id* key) {
  for (Index fact = length(matches.items); fact < length(facts->weights); ++fact) {
    matches.items.push_back(static_cast<int>(fact));
  }
  matches.close();
  keys.insert(key);
}

LookupPtr make_answers(int key_width, int arity) {
  auto facts = std::make_shared<Facts>();
  facts->arity = arity;
  return std::make_shared<Lookup>(Lookup{std::move(facts), TupleIndex(key_width), {}});
}

StoredFacts::StoredFacts(int arity, CountedVector<Id> tuples, CountedVector<double> written)
    : facts_(std::make_shared<Facts>()), written_(std::move(written)) {
  facts_->arity = arity;
  facts_->tuples = std::move(tuples);
  facts_->weights.resize(written_.size());
}

void StoredFacts::use_parameters(TablePtr table, const std::vector<Index>& rows) {
  if (rows.size() != written_.size()) throw Error(Fault::Mismatch, "each fact needs a row");
  fact_of_.assign(table->size(), -1);
  for (int fact = 0; fact < length(rows); ++fact) {
    if (rows[fact] >= 0) fact_of_.at(rows[fact]) = fact;
  }
  row_of_.assign(rows.begin(), rows.end());
  parameters_ = std::move(table);
  unit_ = -1;
}

const LookupPtr& StoredFacts::lookup(const Columns& key) {
  if (const auto known = lookups_.find(key); known != lookups_.end()) return known->second;
  auto made =
      std::make_shared<Lookup>(Lookup{facts_, TupleIndex(static_cast<int>(key.size())), {}});
  CountedVector<int> groups(written_.size());
  std::vector<Id> values(key.size());
  for (Index fact = 0; fact < length(groups); ++fact) {
    poll_now_and_then();
    for (Index k = 0; k < length(key); ++k) values[k] = facts_->tuple(fact)[key[k]];
    groups[fact] = made->keys.insert(values.data());
  }
  made->matches = group_by(length(groups), made->keys.size(), [&](Index k) { return groups[k]; });
  return lookups_[key] = std::move(made);
}

const std::vector<Index>& StoredFacts::distinct() {
  for (Index column = length(distinct_); column < facts_->arity; ++column) {
    CountedVector<int> counts;
    double agreeing = 0;
    for (Index fact = 0; fact < length(written_); ++fact) {
      const Id id = facts_->tuple(fact)[column];
      if (id >= counts.size()) counts.resize(2 * std::size_t{id} + 1);
      agreeing += 2.0 * counts[id]++ + 1;
    }
    const auto count = static_cast<double>(written_.size());
    distinct_.push_back(count == 0 ? 1 : std::llround(count * count / agreeing));
  }
  return distinct_;
}

void StoredFacts::refresh(Semiring semiring) {
  if (const double unit = one_of(semiring); unit != unit_) {
    std::replace_copy_if(
        written_.begin(), written_.end(), facts_->weights.begin(),
        [](double weight) { return std::isnan(weight); }, unit);
    seen_.assign(fact_of_.size(), std::nan(""));
    ++facts_->version;
    unit_ = unit;
  }
  // An error may have come between a backward pass and take_gradient().
  if (!is_clean_) facts_->gradient.clear();
  is_clean_ = false;
  if (parameters_) follow_parameters();
}

void StoredFacts::follow_parameters() {
  if (&parameters_->device() != &cpu_backend(Precision::Double) ||
      parameters_->size() != length(fact_of_)) {
    throw Error(Fault::Busy, "learned weights were replaced while they were in use");
  }
  facts_->varies = parameters_->has_trainable_rows();
  const auto* const now = static_cast<const double*>(parameters_->at(0));
  const double* const seen = seen_.data();
  bool changed = false;
  for_some(
      length(seen_), [=](Index row) { return now[row] != seen[row]; },
      [&](Index row) {
        if (fact_of_[row] >= 0) facts_->weights[fact_of_[row]] = softplus(now[row]);
        seen_[row] = now[row];
        changed = true;
      });
  facts_->version += static_cast<Index>(changed);
}

double* StoredFacts::take_gradient(double l1, double l2) {
  slopes_.assign(fact_of_.size(), 0);
  facts_->gradient.resize(written_.size());
  double* const found = facts_->gradient.data();
  const bool has_penalty = l1 != 0 || l2 != 0;
  for_some(
      length(written_), [=](Index fact) { return has_penalty || found[fact] != 0; },
      [&](Index fact) {
        const double weight = facts_->weights[fact];
        const double slope = std::exchange(found[fact], 0) + l1 + 2 * l2 * weight;
        if (row_of_[fact] >= 0) slopes_[row_of_[fact]] = -slope * std::expm1(-weight);
      });
  is_clean_ = true;
  return slopes_.data();
}

}  // namespace tprism::weighted
