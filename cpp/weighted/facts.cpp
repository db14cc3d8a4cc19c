#include "weighted/facts.hpp"

#include <cmath>
#include <utility>

namespace tprism::weighted {
namespace {

/// Never 0, so that no step of training takes a proof away.
double softplus(double x) {
  constexpr double kLowest = -700;
  return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(std::max(x, kLowest))));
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

void StoredFacts::use_parameters(TablePtr table, std::vector<Index> rows) {
  if (rows.size() != written_.size()) throw Error(Fault::Mismatch, "each fact needs a row");
  parameters_ = std::move(table);
  rows_ = std::move(rows);
  needed_rows_ = rows_.empty() ? 0 : 1 + *std::max_element(rows_.begin(), rows_.end());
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
  std::vector<double> now;
  if (parameters_) now = parameters_->read(0, std::max(parameters_->size(), needed_rows_));
  facts_->varies = parameters_ && parameters_->has_trainable_rows();
  facts_->gradient.clear();
  const double unit = one_of(semiring);
  if (unit == unit_ && now == last_parameters_) return;
  const bool follows = unit == unit_ && now.size() == last_parameters_.size();
  for (Index fact = 0; fact < length(written_); ++fact) {
    const bool is_learned = parameters_ && rows_[fact] >= 0;
    if (follows && (!is_learned || now[rows_[fact]] == last_parameters_[rows_[fact]])) continue;
    facts_->weights[fact] = is_learned                   ? softplus(now[rows_[fact]])
                            : std::isnan(written_[fact]) ? unit
                                                         : written_[fact];
  }
  ++facts_->version;
  unit_ = unit;
  last_parameters_ = std::move(now);
}

std::vector<double> StoredFacts::take_gradient(double l1, double l2) {
  std::vector<double> slopes(parameters_->size());
  facts_->gradient.resize(written_.size());
  for (Index fact = 0; fact < length(rows_); ++fact) {
    const double weight = facts_->weights[fact];
    const double slope = facts_->gradient[fact] + l1 + 2 * l2 * weight;
    if (rows_[fact] >= 0 && slope != 0) slopes[rows_[fact]] -= slope * std::expm1(-weight);
  }
  facts_->gradient.clear();
  return slopes;
}

}  // namespace tprism::weighted
