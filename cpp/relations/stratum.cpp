#include "relations/stratum.hpp"

#include "executor/devices.hpp"
#include "relations/bit_fixpoint.hpp"
#include "relations/closure.hpp"
#include "relations/inverse.hpp"
#include "support/error.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

/// What it takes for the head to keep the best value under each prefix.
Delta improvements(const Head& head, const Relation& candidates) {
  const Relation& held = *head.store->current();
  Relation better(held.arity());
  Relation worse(held.arity());
  candidates.for_each_row([&](const Id* prefix, const Row& row) {
    poll_now_and_then();
    const Row* const own = held.place_of(prefix, held.arity() - 1).row;
    const Id before = own != nullptr && !own->empty() ? own->single() : Terms::kAbsent;
    Id best = before;
    row.for_each([&](Id id) {
      if (best == Terms::kAbsent || (id != best && head.is_better(id, best))) best = id;
    });
    if (best == before) return;
    better.add_row(prefix, Row::of(best));
    if (before != Terms::kAbsent) worse.add_row(prefix, *own);
  });
  return {share(std::move(better)), share(std::move(worse))};
}

Delta grow(const Head& head, const RelationPtr& derived) {
  Delta made(derived->arity());
  if (head.is_better) return head.store->apply(improvements(head, *derived));
  made.added = head.store->grow(derived);
  return made;
}

}  // namespace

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
    for (const Head& head : heads_) head.store->clear();
    throw;
  }
  for (const Head& head : heads_) seen_[head.store.get()] = head.store->version();
  is_solved_ = true;
  is_running_ = false;
}

void Stratum::compute() {
  const Clock::time_point start = Clock::now();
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
  Relations derived(heads_.size());
  for (const Rule& rule : rules_) gather(derived, rule, rule.query(universe_));
  propagate(std::move(derived), nullptr);
}

void Stratum::gather(Relations& sums, const Rule& rule, Query join) const {
  const RelationPtr more = rule.derive(std::move(join));
  if (more->empty()) return;
  RelationPtr& sum = sums[number_of(rule.head)];
  if (sum) {
    merge_into(sum, more);
  } else {
    sum = more;
  }
}

Query Stratum::round_query(const Rule& rule) const {
  Query join = rule.query(universe_);
  join.is_round = true;
  for (Factor& factor : join.factors) factor.uses = rounds_;
  return join;
}

/// A GPU's rounds cost the same whatever is new, so they suit dense results and few rounds.
bool Stratum::suits_gpu() const {
  constexpr Index kManyRows = 1024;
  return std::any_of(heads_.begin(), heads_.end(), [&](const Head& head) {
    const Relation& held = *head.store->current();
    const Index rows = held.row_count();
    return rows >= kManyRows &&
           (method_.kind == Method::Kind::Squaring || held.size() / rows >= rows / 64);
  });
}

/// Semi-naive iteration: each round derives only what uses the delta of the round before. `made`,
/// if it is given, gets the changes to each head.
void Stratum::propagate(Relations derived, std::vector<Delta>* made) {
  const auto is_plain = [](const Head& head) { return !head.is_better; };
  bool may_move = made == nullptr && std::all_of(heads_.begin(), heads_.end(), is_plain);
  while (true) {
    poll();
    std::vector<std::pair<int, RelationPtr>> deltas;
    for (int head = 0; head < length(heads_); ++head) {
      if (!derived[head]) continue;
      const Delta delta = grow(heads_[head], std::exchange(derived[head], nullptr));
      if (made != nullptr) (*made)[head].append(delta);
      if (!delta.added->empty() && !readers_[head].empty()) deltas.emplace_back(head, delta.added);
    }
    if (deltas.empty()) return;
    if (const Accelerator* gpu = may_move ? accelerator_for(suits_gpu()) : nullptr) {
      if (fixpoint_on_gpu(*gpu, heads_, rules_)) return;
      may_move = false;
    }
    ++rounds_;
    for (const auto& [head, delta] : deltas) {
      for (const auto [number, literal] : readers_[head]) {
        const Rule& rule = rules_[number];
        Query join = round_query(rule);
        join.factors[literal] = {delta, rule.body[literal].variables};
        gather(derived, rule, std::move(join));
      }
    }
  }
}

}  // namespace tprism
