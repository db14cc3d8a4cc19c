#include "relations/stratum.hpp"

#include "relations/closure.hpp"
#include "relations/inverse.hpp"
#include "support/error.hpp"

namespace tprism {

Stratum::Stratum(std::vector<Head> heads, std::vector<Rule> rules, Method method)
    : heads_(std::move(heads)),
      rules_(std::move(rules)),
      method_(std::move(method)),
      readers_(heads_.size()) {
  for (int number = 0; number < length(heads_); ++number) {
    numbers_[heads_[number].store.get()] = number;
    seen_[heads_[number].store.get()] = 0;
  }
  const auto read = [this](const StorePtr& store) {
    store->expect_readers();
    seen_[store.get()] = 0;
  };
  for (int number = 0; number < length(rules_); ++number) {
    const Rule& rule = rules_[number];
    for (int k = 0; k < length(rule.body); ++k) {
      const int head = number_of(rule.body[k].store);
      head < 0 ? read(rule.body[k].store) : readers_[head].push_back({number, k});
    }
    if (rule.aggregated) read(rule.aggregated);
  }
}

int Stratum::number_of(const StorePtr& store) const {
  const auto found = numbers_.find(store.get());
  return found == numbers_.end() ? -1 : found->second;
}

bool Stratum::is_current() const {
  const auto is_unchanged = [](const auto& entry) {
    return entry.first->version() == entry.second;
  };
  return is_solved_ && std::all_of(seen_.begin(), seen_.end(), is_unchanged);
}

void Stratum::update(Index universe) {
  if (is_running_) throw Error(Fault::Busy, "a relation is needed to compute itself");
  if (is_current()) return;
  universe_ = universe;
  is_running_ = true;
  try {
    const std::optional<Changes> changed = changes();
    // A goal that the rules call may change an earlier store, which the next update then sees.
    for (auto& [store, version] : seen_) version = store->version();
    if (!changed || !may_maintain(*changed) || !maintain(*changed)) compute();
  } catch (...) {
    is_solved_ = is_running_ = false;
    ranks_.clear();
    for (const Head& head : heads_) head.store->clear();
    throw;
  }
  for (const Head& head : heads_) seen_[head.store.get()] = head.store->version();
  is_solved_ = true;
  is_running_ = false;
}

void Stratum::compute() {
  const Clock::time_point start = Clock::now();
  if (!ranks_.empty()) start_ranking();
  std::vector<std::optional<Relation>> before(heads_.size());
  for (Index k = 0; k < length(heads_); ++k) {
    Store& store = *heads_[k].store;
    if (store.has_readers() && !store.current()->empty()) before[k].emplace(*store.current());
    store.overwrite(share(Relation(store.arity())));
  }
  solve_from_nothing();
  effort_ = Clock::now() - start;
  for (Index k = 0; k < length(heads_); ++k) {
    Store& store = *heads_[k].store;
    if (before[k]) {
      store.announce_difference(*before[k]);
    } else {
      store.reset(store.current());
    }
  }
}

void Stratum::solve_from_nothing() {
  if (method_.kind == Method::Kind::Inverse) {
    return heads_[0].store->overwrite(share(paths_by_inverse(*method_.base->current())));
  }
  if (method_.kind == Method::Kind::Closure) {
    const Relation* blocked = method_.blocked ? method_.blocked->current().get() : nullptr;
    return heads_[0].store->overwrite(share(linear_closure(
        *method_.base->current(), *method_.steps->current(), blocked, method_.carried, universe_)));
  }
  Sums derived = new_sums();
  for (const Rule& rule : rules_) gather(derived, rule, rule.query(universe_));
  propagate(std::move(derived), nullptr);
}

Stratum::Sums Stratum::new_sums() const {
  Sums sums;
  for (const Head& head : heads_) sums.emplace_back(head.store->arity());
  return sums;
}

void Stratum::gather(Sums& sums, const Rule& rule, Query join) const {
  rule.derive(std::move(join), sums[number_of(rule.head)]);
}

Query Stratum::round_query(const Rule& rule) const {
  Query join = rule.query(universe_);
  join.is_round = true;
  for (Factor& factor : join.factors) factor.uses = rounds_;
  return join;
}

}  // namespace tprism
