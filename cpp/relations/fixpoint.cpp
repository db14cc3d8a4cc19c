#include "backend/devices.hpp"
#include "relations/bit_fixpoint.hpp"
#include "relations/optimum.hpp"
#include "relations/stratum.hpp"
#include "support/parallel.hpp"

/// Semi-naive iteration: each round derives only what uses the delta of the round before.
namespace tprism {
namespace {

/// No candidate for a best value waits longer, so best first is never much worse than in turn.
constexpr Index kRoundsPerFlush = 32;

Delta grow(const Head& head, RelationSum& derived, bool may_defer) {
  if (head.is_better) return head.store->apply(improvements(head, derived, may_defer));
  Delta made(derived.arity());
  made.added = head.store->grow(derived.take());
  return made;
}

}  // namespace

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

void Stratum::run_task(const Task& task, Sums& sums) const {
  const auto& [reader, delta] = task;
  const Clock::time_point start = Clock::now();
  const Rule& rule = rules_[reader->rule];
  Query join = round_query(rule);
  for (Index k = 0; k < length(rule.body); ++k) {
    join.factors[k].is_invariant = number_of(rule.body[k].store) < 0;
  }
  join.factors[reader->literal] = {delta, rule.body[reader->literal].variables};
  join.memo = &reader->memo;
  join.known = rule.head->current().get();
  gather(sums, rule, std::move(join));
  reader->last_took = Clock::now() - start;
}

/// Threads take whole joins, the longest first, which needs far less of them than sharing each. A
/// join that would keep the others waiting is shared all the same.
void Stratum::run_round(std::vector<Task> tasks, Sums& sums) const {
  constexpr std::chrono::microseconds kWorthThreads{200};
  const int threads = settings().threads;
  Clock::duration total{};
  for (const Task& task : tasks) total += task.first->last_took;
  const auto shared = std::stable_partition(tasks.begin(), tasks.end(), [&](const Task& task) {
    return threads == 1 || total < kWorthThreads || !rules_[task.first->rule].is_native() ||
           2 * task.first->last_took * threads > 3 * total;
  });
  std::for_each(tasks.begin(), shared, [&](const Task& task) { run_task(task, sums); });
  tasks.erase(tasks.begin(), shared);
  if (tasks.empty()) return;
  std::sort(tasks.begin(), tasks.end(), [](const Task& one, const Task& other) {
    return one.first->last_took > other.first->last_took;
  });
  std::vector<Sums> others(std::min<Index>(threads, length(tasks)) - 1, new_sums());
  std::atomic<Index> next{0};
  in_parallel(static_cast<int>(others.size()) + 1, [&](Worker worker) {
    for (Index k = 0; (k = next++) < length(tasks);) {
      run_task(tasks[k], worker.number == 0 ? sums : others[worker.number - 1]);
    }
  });
  for (Sums& other : others) {
    for (Index head = 0; head < length(sums); ++head) sums[head].absorb(other[head]);
  }
}

void Stratum::iterate(Sums& derived, std::vector<Delta>* made) {
  const auto is_plain = [](const Head& head) { return !head.is_better; };
  bool may_move =
      made == nullptr && ranks_.empty() && std::all_of(heads_.begin(), heads_.end(), is_plain);
  while (true) {
    poll();
    std::vector<Task> tasks;
    for (int head = 0; head < length(heads_); ++head) {
      if (derived[head].empty()) continue;
      const bool may_defer = !readers_[head].empty() && (rounds_ + 1) % kRoundsPerFlush != 0;
      const Delta delta = grow(heads_[head], derived[head], may_defer);
      if (made != nullptr) (*made)[head].append(delta);
      if (delta.added->empty()) continue;
      if (!ranks_.empty()) ranks_[head].set(*delta.added, next_rank_++);
      for (Reader& reader : readers_[head]) tasks.emplace_back(&reader, delta.added);
    }
    const auto is_empty = [](const RelationSum& sum) { return sum.empty(); };
    if (tasks.empty() && std::all_of(derived.begin(), derived.end(), is_empty)) return;
    if (const Accelerator* gpu = may_move ? accelerator_for(suits_gpu()) : nullptr) {
      if (trying_gpu(false, [&] { return fixpoint_on_gpu(*gpu, heads_, rules_); })) return;
      may_move = false;
    }
    ++rounds_;
    run_round(std::move(tasks), derived);
  }
}

/// `made`, if it is given, gets the changes to each head.
void Stratum::propagate(Sums derived, std::vector<Delta>* made) {
  // They hold earlier relations, which would have to be copied before their next change.
  const auto forget_invariants = [this] {
    for (std::vector<Reader>& readers : readers_) {
      for (Reader& reader : readers) reader.memo.invariants.clear();
    }
  };
  try {
    iterate(derived, made);
  } catch (...) {
    forget_invariants();
    throw;
  }
  forget_invariants();
}

}  // namespace tprism
