#include <numeric>

#include "relations/stratum.hpp"
#include "support/settings.hpp"

/// Delete and rederive (Gupta, Mumick and Subrahmanian, 1993). All that was derived from something
/// lost is removed, unless it is sure to stay. What still has a derivation comes back, with all
/// that follows from the gains.
namespace tprism {
namespace {

/// Starting a closure again costs less than adding more than this share of its steps.
constexpr Index kStepsPerAddition = 50;
/// And less than any removal, once it is so many times larger than its inputs.
constexpr Index kDenseClosure = 16;
/// Each subset of a rule's literals that have lost tuples takes a join.
constexpr Index kMostLosingLiterals = 5;
/// Deleting may take this share of the time of starting again, since rederiving has yet to come.
constexpr int kEffortPerDeletion = 8;
constexpr std::chrono::microseconds kShortDeletion{500};
/// An index that a change needs will serve later ones.
constexpr Index kChangesToCome = 16;
constexpr Index kFewRanks = 1 << 16;

using DeltaOf = std::map<const Store*, Delta>;

/// The tuples for which the literal has stopped being true, or has become so. Null if none.
RelationPtr changed_part(const Rule::Literal& literal, const DeltaOf& changes, bool lost) {
  const auto found = changes.find(literal.store.get());
  if (found == changes.end()) return nullptr;
  const RelationPtr& part = lost == literal.negated ? found->second.added : found->second.removed;
  return part->empty() ? nullptr : part;
}

std::vector<int> losing_literals(const Rule& rule, const DeltaOf& changes) {
  std::vector<int> losing;
  for (int k = 0; k < length(rule.body); ++k) {
    if (changed_part(rule.body[k], changes, true)) losing.push_back(k);
  }
  return losing;
}

Variables first_variables(Index count) {
  Variables variables(count);
  std::iota(variables.begin(), variables.end(), 0);
  return variables;
}

/// The groups whose aggregate may be another now. Null if none.
RelationPtr changed_groups(const Rule& rule, const DeltaOf& changes, Index universe) {
  const auto found = changes.find(rule.aggregated.get());
  if (found == changes.end()) return nullptr;
  const Variables group = first_variables(length(rule.steps[0].inputs));
  const auto groups_of = [&](const RelationPtr& part) {
    return solve({{{part, first_variables(part->arity())}}, {}, group, universe});
  };
  RelationPtr groups = groups_of(found->second.added);
  merge_into(groups, groups_of(found->second.removed));
  return groups;
}

}  // namespace

/// Nothing, if they are not known.
std::optional<Stratum::Changes> Stratum::changes() const {
  if (!is_solved_) return std::nullopt;
  Changes found;
  for (const auto& [store, version] : seen_) {
    if (store->version() == version) continue;
    std::optional<Delta> delta = store->changes_since(version);
    if (!delta || numbers_.count(store) > 0) return std::nullopt;
    if (delta->size() > 0) found.emplace(store, std::move(*delta));
  }
  return found;
}

bool Stratum::may_maintain(const Changes& changes) const {
  if (method_.kind == Method::Kind::Inverse) return false;
  Index losing = 0;
  for (const Rule& rule : rules_) {
    losing = std::max({losing, length(losing_literals(rule, changes)),
                       static_cast<Index>(changes.count(rule.aggregated.get()))});
  }
  // Other heads keep what they derived from values that have since been bettered.
  const auto optimised = std::count_if(heads_.begin(), heads_.end(),
                                       [](const Head& head) { return head.is_better != nullptr; });
  if (losing > (optimised == 0 || optimised == length(heads_) ? kMostLosingLiterals : 0)) {
    return false;
  }
  if (method_.kind != Method::Kind::Closure) return true;
  const Index steps = method_.steps->current()->size();
  const auto of_steps = changes.find(method_.steps.get());
  if (of_steps != changes.end() && (of_steps->second.size() - 1) * kStepsPerAddition > steps) {
    return false;
  }
  return losing == 0 || heads_[0].store->current()->size() <=
                            kDenseClosure * (steps + method_.base->current()->size());
}

/// The join as it was before the changes is the sum, over the subsets of its literals, of the joins
/// with the lost tuples for those. Where no literal is `fixed` to a delta, one must be lost.
void Stratum::gather_lost(Sums& sums, const Rule& rule, const Query& join, int fixed,
                          const Changes& changes) const {
  const std::vector<int> losing = losing_literals(rule, changes);
  for (unsigned subset = fixed < 0 ? 1 : 0; subset < 1U << losing.size(); ++subset) {
    Query part = join;
    for (Index k = 0; k < length(losing); ++k) {
      const Rule::Literal& literal = rule.body[losing[k]];
      if ((subset >> k & 1) == 0) continue;
      part.factors[losing[k]] = {changed_part(literal, changes, true), literal.variables};
    }
    gather(sums, rule, std::move(part));
  }
}

void Stratum::gather_gained(Sums& sums, const Rule& rule, const Changes& changes) const {
  for (int k = 0; k < length(rule.body); ++k) {
    const RelationPtr gained = changed_part(rule.body[k], changes, false);
    if (!gained) continue;
    Query join = round_query(rule);
    join.factors[k] = {gained, rule.body[k].variables};
    gather(sums, rule, std::move(join));
  }
  if (const RelationPtr groups = changed_groups(rule, changes, universe_)) {
    Query join = round_query(rule);
    join.factors.push_back({groups, rule.steps[0].inputs});
    gather(sums, rule, std::move(join));
  }
}

/// It takes effect when the heads are next computed from nothing.
void Stratum::start_ranking() {
  constexpr Index kMostPerRow = 256;
  ranks_.clear();
  next_rank_ = 0;
  Index tuples = 0;
  Index rows = 0;
  for (const Head& head : heads_) {
    if (head.is_better || head.store->arity() == 0) return;
    tuples += head.store->current()->size();
    rows += head.store->current()->row_count();
  }
  // Ranks would take far more room than rows of bits do, or more than there is.
  if (method_.kind != Method::Kind::Iteration || tuples > kMostPerRow * rows + kFewRanks ||
      tuples > (settings().memory_limit - memory_use().held) / kMostPerRow) {
    return;
  }
  for (const Head& head : heads_) {
    ranks_.emplace_back(head.store->arity(), head.store->current()->size());
  }
}

/// That the literal's tuple has a lower rank than the head's.
Condition Stratum::precedes(const Rule::Literal& literal, const Rule& rule) const {
  Variables both = literal.variables;
  both.insert(both.end(), rule.output.begin(), rule.output.end());
  const auto holds = [&earlier = ranks_[number_of(literal.store)],
                      &later = ranks_[number_of(rule.head)],
                      width = literal.store->arity()](const Id* values) {
    return earlier.of(values) < later.of(values + width);
  };
  return {Condition::Kind::Test, both, holds, holds};
}

/// The suspects that have no derivation from earlier strata alone, nor from tuples of lower rank.
RelationPtr Stratum::unsupported(int head, RelationPtr suspects) const {
  if (heads_[head].is_better) return suspects;
  for (const bool wants_recursive : {false, true}) {
    for (const Rule& rule : rules_) {
      if (suspects->empty()) return suspects;
      const auto is_recursive = [this](const Rule::Literal& one) {
        return number_of(one.store) >= 0;
      };
      if (number_of(rule.head) != head || rule.aggregated ||
          std::any_of(rule.body.begin(), rule.body.end(), is_recursive) != wants_recursive ||
          !rule.steps.empty() || (wants_recursive && ranks_.empty())) {
        continue;
      }
      Query join = round_query(rule);
      join.factors.push_back({suspects, rule.output});
      for (const Rule::Literal& literal : rule.body) {
        if (is_recursive(literal)) join.conditions.push_back(precedes(literal, rule));
      }
      suspects = share(difference(*suspects, *solve(std::move(join))));
    }
  }
  return suspects;
}

/// Nothing, if it takes too long.
std::optional<Stratum::Relations> Stratum::overdelete(const Changes& changes) {
  const Clock::time_point deadline = Clock::now() + kShortDeletion + effort_ / kEffortPerDeletion;
  Relations doomed(heads_.size());
  Sums derived = new_sums();
  for (const Rule& rule : rules_) {
    gather_lost(derived, rule, round_query(rule), -1, changes);
    if (const RelationPtr groups = changed_groups(rule, changes, universe_)) {
      const Variables columns = first_variables(rule.head->arity());
      derived[number_of(rule.head)].add(
          solve({{{rule.head->current(), columns}, {groups, first_variables(groups->arity())}},
                 {},
                 columns,
                 universe_}));
    }
  }
  for (bool goes_on = true; std::exchange(goes_on, false);) {
    Sums round = std::exchange(derived, new_sums());
    for (int head = 0; head < length(heads_); ++head) {
      if (round[head].empty()) continue;
      poll();
      if (!doomed[head]) doomed[head] = share(Relation(round[head].arity()));
      const Relation held = intersection(*round[head].take(), *heads_[head].store->current());
      if (Clock::now() > deadline) return std::nullopt;
      const RelationPtr delta =
          add_to(doomed[head], unsupported(head, share(difference(held, *doomed[head]))));
      if (delta->empty()) continue;
      if (!ranks_.empty()) ranks_[head].set(*delta, Ranks::kUnranked);
      for (const Reader& reader : readers_[head]) {
        if (Clock::now() > deadline) return std::nullopt;
        const Rule& rule = rules_[reader.rule];
        Query join = round_query(rule);
        join.factors[reader.literal] = {delta, rule.body[reader.literal].variables};
        gather_lost(derived, rule, join, reader.literal, changes);
        goes_on = true;
      }
    }
  }
  return doomed;
}

bool Stratum::maintain(const Changes& changes) {
  rounds_ += kChangesToCome;
  for (Index head = 0; head < length(ranks_); ++head) {
    const Index most = 4 * heads_[head].store->current()->size() + kFewRanks;
    if (ranks_[head].size() > most || next_rank_ > Ranks::kUnranked / 2) ranks_.clear();
  }
  const std::optional<Relations> doomed = overdelete(changes);
  if (!doomed) {
    if (ranks_.empty()) start_ranking();
    return false;
  }
  const Clock::time_point start = Clock::now();
  std::vector<Delta> made;
  bool removes = false;
  for (int head = 0; head < length(heads_); ++head) {
    Delta removal(heads_[head].store->arity());
    if ((*doomed)[head]) removal.removed = (*doomed)[head];
    made.push_back(heads_[head].store->apply(removal));
    removes = removes || removal.size() > 0;
  }
  Sums derived = new_sums();
  for (const Rule& rule : rules_) {
    const int head = number_of(rule.head);
    if (const RelationPtr& removed = made[head].removed; !removed->empty()) {
      Query join = round_query(rule);
      const int columns = removed->arity() - static_cast<int>(heads_[head].is_better != nullptr);
      join.factors.push_back(rule.restriction(removed, columns));
      gather(derived, rule, std::move(join));
    }
    gather_gained(derived, rule, changes);
  }
  propagate(std::move(derived), &made);
  for (int head = 0; head < length(heads_); ++head) heads_[head].store->announce(made[head]);
  if (!removes) effort_ += (Clock::now() - start) / kEffortPerDeletion;
  return true;
}

}  // namespace tprism
