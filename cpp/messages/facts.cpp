#include "messages/facts.hpp"

#include <cmath>
#include <utility>

#include "support/error.hpp"

namespace tprism::weighted {
namespace {

std::vector<Id> key_of(const Id* tuple, const Columns& columns) {
  std::vector<Id> key;
  for (const int column : columns) key.push_back(tuple[column]);
  return key;
}

void erase_from(std::vector<int>& facts, int fact) {
  facts.erase(std::find(facts.begin(), facts.end(), fact));
}

}  // namespace

const double* Facts::host_weights() {
  if (held && host_version != version) {
    holder->download(held->weights(), weights.data(), length(weights));
    host_version = version;
  }
  return weights.data();
}

double* Facts::own_gradient() {
  gradient.resize(weights.size());
  return gradient.data();
}

bool Facts::lists_touched(Index uses) {
  constexpr Index kFactsPerUse = 4;
  if ((length(touched) + uses) * kFactsPerUse > length(weights)) knows_touched = false;
  return knows_touched;
}

void Lookup::close_key(const Id* key) {
  for (Index fact = length(matches.items); fact < length(facts->weights); ++fact) {
    matches.items.push_back(static_cast<int>(fact));
  }
  matches.close();
  keys.insert(key);
}

std::vector<int>& Lookup::own_facts_of(const Id* key) {
  const int number = keys.insert(key);
  const auto [entry, is_new] = changed.try_emplace(number);
  if (is_new && number < matches.size()) {
    entry->second.assign(matches[number].begin(), matches[number].end());
  }
  return entry->second;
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
  learned_.emplace(std::move(table), rows);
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
  for (const int fact : replaced_) {
    erase_from(made->own_facts_of(key_of(facts_->tuple(fact), key).data()), fact);
  }
  return lookups_[key] = std::move(made);
}

bool StoredFacts::replace(const Id* tuple, const std::vector<double>& weights) {
  constexpr Index kFewReplaced = 64;
  if (learned_ || length(replaced_) > size() + kFewReplaced) return false;
  if (lookups_.empty()) lookup(facts_->arity > 0 ? Columns{0} : Columns{});
  const auto& [columns, finest] = *std::max_element(
      lookups_.begin(), lookups_.end(),
      [](const auto& a, const auto& b) { return a.second->keys.size() < b.second->keys.size(); });
  std::vector<int> gone;
  for (const int fact : finest->own_facts_of(key_of(tuple, columns).data())) {
    if (std::equal(tuple, tuple + facts_->arity, facts_->tuple(fact))) gone.push_back(fact);
  }
  replaced_.insert(gone.begin(), gone.end());
  const Index first = length(written_);
  for (const double weight : weights) {
    facts_->tuples.insert(facts_->tuples.end(), tuple, tuple + facts_->arity);
    written_.push_back(weight);
    facts_->weights.push_back(std::isnan(weight) ? unit_ : weight);
    facts_->are_units = facts_->are_units && facts_->weights.back() == unit_;
  }
  for (const auto& [key, one] : lookups_) {
    std::vector<int>& matches = one->own_facts_of(key_of(tuple, key).data());
    for (const int fact : gone) erase_from(matches, fact);
    for (Index fact = first; fact < length(written_); ++fact) {
      matches.push_back(static_cast<int>(fact));
    }
  }
  ++facts_->version;
  return true;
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

void StoredFacts::refresh(Semiring semiring, WeightUse use) {
  if (const double unit = one_of(semiring); unit != unit_) {
    std::replace_copy_if(
        written_.begin(), written_.end(), facts_->weights.begin(),
        [](double weight) { return std::isnan(weight); }, unit);
    facts_->are_units = !learned_ && std::all_of(facts_->weights.begin(), facts_->weights.end(),
                                                 [unit](double weight) { return weight == unit; });
    facts_->held = nullptr;
    if (learned_) learned_->forget();
    ++facts_->version;
    unit_ = unit;
  }
  // An error may have come between a backward pass and take_gradient().
  if (!is_clean_) facts_->gradient.clear();
  is_clean_ = false;
  facts_->touched.clear();
  facts_->knows_touched = true;
  if (learned_) learned_->follow(*facts_, use);
}

GradientCall StoredFacts::take_gradient(const WeightStep& step) {
  GradientCall gradient = learned_->take_gradient(*facts_, step);
  is_clean_ = true;
  return gradient;
}

}  // namespace tprism::weighted
