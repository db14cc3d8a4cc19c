#include "relations/stratum.hpp"

#include "executor/devices.hpp"
#include "relations/bit_fixpoint.hpp"
#include "relations/closure.hpp"
#include "relations/inverse.hpp"
#include "support/error.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

/// Starting a closure again costs less than adding more than this share of its steps.
constexpr Index kStepsPerAddition = 50;

void gather(RelationPtr& sum, const RelationPtr& more) {
  if (sum) {
    add_to(sum, more);
  } else {
    sum = more;
  }
}

}  // namespace

void Rule::check() const {
  Variables bound;
  bool is_sound = length(output) == head->arity();
  for (const Literal& literal : body) {
    is_sound = is_sound && length(literal.variables) == literal.store->arity();
    if (!literal.negated)
      bound.insert(bound.end(), literal.variables.begin(), literal.variables.end());
  }
  const auto is_safe = [&](const auto& item) { return covers(bound, item.variables); };
  if (!is_sound || !covers(bound, output) || !std::all_of(body.begin(), body.end(), is_safe) ||
      !std::all_of(conditions.begin(), conditions.end(), is_safe)) {
    throw Error(Fault::Mismatch, "a rule is unsafe, or does not fit its relations");
  }
}

Query Rule::query(Index universe) const {
  Query query{{}, conditions, output, universe};
  for (const Literal& literal : body) {
    query.factors.push_back({literal.store->current(), literal.variables, literal.negated});
  }
  return query;
}

bool Stratum::is_head(const Store* store) const {
  return std::any_of(heads_.begin(), heads_.end(),
                     [store](const StorePtr& head) { return head.get() == store; });
}

bool Stratum::is_read(const Store* store) const {
  for (const Rule& rule : rules_) {
    for (const Rule::Literal& literal : rule.body) {
      if (literal.store.get() == store) return true;
    }
  }
  return false;
}

bool Stratum::is_current() const {
  const auto is_unchanged = [](const auto& entry) {
    return entry.first->version() == entry.second;
  };
  return !seen_.empty() && std::all_of(seen_.begin(), seen_.end(), is_unchanged);
}

void Stratum::update(Index universe) {
  if (is_current()) return;
  try {
    if (std::optional<Relations> news = additions()) {
      propagate(std::move(*news), universe, true);
    } else {
      compute(universe);
    }
  } catch (...) {
    seen_.clear();
    for (const StorePtr& head : heads_) head->clear();
    throw;
  }
  for (const StorePtr& head : heads_) seen_[head.get()] = head->version();
  for (const Rule& rule : rules_) {
    for (const Rule::Literal& literal : rule.body)
      seen_[literal.store.get()] = literal.store->version();
  }
}

/// Nothing, if the stratum must start again.
std::optional<Stratum::Relations> Stratum::additions() const {
  if (seen_.empty() || method_.kind == Method::Kind::Inverse) return std::nullopt;
  Relations news;
  for (const auto& [store, version] : seen_) {
    if (store->version() == version) continue;
    if (is_head(store) || !(news[store] = store->added_since(version))) return std::nullopt;
  }
  for (const Rule& rule : rules_) {
    for (const Rule::Literal& literal : rule.body) {
      if (literal.negated && news.count(literal.store.get()) > 0) return std::nullopt;
    }
  }
  if (method_.kind == Method::Kind::Closure && news.count(method_.steps.get()) > 0 &&
      (news[method_.steps.get()]->size() - 1) * kStepsPerAddition >
          method_.steps->current()->size()) {
    return std::nullopt;
  }
  return news;
}

void Stratum::compute(Index universe) {
  for (const StorePtr& head : heads_) head->clear();
  if (method_.kind == Method::Kind::Inverse) {
    return heads_[0]->reset(std::make_shared<Relation>(paths_by_inverse(*method_.base->current())));
  }
  if (method_.kind == Method::Kind::Closure) {
    return heads_[0]->reset(std::make_shared<Relation>(linear_closure(
        *method_.base->current(), *method_.steps->current(), method_.carried, universe)));
  }
  Relations news;
  for (const Rule& rule : rules_) gather(news[rule.head.get()], solve(rule.query(universe)));
  for (const StorePtr& head : heads_) {
    if (news.count(head.get()) == 0) continue;
    // A head would keep up for ever the arrangements that only the first round needs.
    const RelationPtr& first = news[head.get()];
    head->reset(is_read(head.get()) ? std::make_shared<Relation>(*first) : first);
  }
  propagate(std::move(news), universe, false);
}

/// A GPU's rounds cost the same whatever is new, so they suit dense results and few rounds.
bool Stratum::suits_gpu() const {
  constexpr Index kManyRows = 1024;
  return std::any_of(heads_.begin(), heads_.end(), [&](const StorePtr& head) {
    const Index rows = head->current()->row_count();
    return rows >= kManyRows &&
           (method_.kind == Method::Kind::Squaring || head->current()->size() / rows >= rows / 64);
  });
}

/// Semi-naive iteration: each round derives only what uses something new from the round before.
/// If the stores must remember the additions, they get them as one change, however many rounds.
void Stratum::propagate(Relations news, Index universe, bool remembers) {
  Relations total;
  bool may_move = !remembers;
  while (!news.empty()) {
    poll();
    if (const Accelerator* gpu = may_move ? accelerator_for(suits_gpu()) : nullptr) {
      if (fixpoint_on_gpu(*gpu, heads_, rules_)) return;
      may_move = false;
    }
    ++rounds_;
    Relations derived;
    derive_from(news, universe, derived);
    news.clear();
    for (const StorePtr& head : heads_) {
      const auto found = derived.find(head.get());
      if (found == derived.end()) continue;
      RelationPtr added = head->grow(found->second);
      if (added->empty()) continue;
      if (remembers) gather(total[head.get()], added);
      news[head.get()] = std::move(added);
    }
  }
  for (const StorePtr& head : heads_) {
    if (total.count(head.get()) > 0) head->announce(total[head.get()]);
  }
}

void Stratum::derive_from(const Relations& news, Index universe, Relations& derived) {
  for (const Rule& rule : rules_) {
    for (Index k = 0; k < length(rule.body); ++k) {
      const auto found = news.find(rule.body[k].store.get());
      if (found == news.end()) continue;
      Query query = rule.query(universe);
      query.is_round = true;
      for (Factor& factor : query.factors) factor.uses = rounds_;
      query.factors[k] = {found->second, rule.body[k].variables};
      gather(derived[rule.head.get()], solve(std::move(query)));
    }
  }
}

}  // namespace tprism
