#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <vector>

#include "relations/ranks.hpp"
#include "relations/rule.hpp"

namespace tprism {

/// How a stratum is solved from nothing. Closure and Inverse say that its one relation is the
/// linear_closure, or the paths_by_inverse, of earlier ones. Squaring is an iteration that
/// is known to take few rounds.
struct Method {
  enum class Kind { Iteration, Closure, Inverse, Squaring };
  Kind kind = Kind::Iteration;
  StorePtr base, steps;
  int carried = 0;
  /// Tuples that no step of the closure gives, if any.
  StorePtr blocked = nullptr;
};

struct Head {
  StorePtr store;
  /// If it is given, only the best value of the last column is kept for each of the others.
  std::function<bool(Id, Id)> is_better = nullptr;
};

/// Rules that are solved together, as a least fixpoint. They may negate and aggregate only earlier
/// strata.
class Stratum {
 public:
  Stratum(std::vector<Head> heads, std::vector<Rule> rules, Method method);

  /// Brings the heads up to date with the earlier stores, from their changes where that is cheaper
  /// than starting again. If it throws, the heads are left empty and the next call starts again.
  void update(Index universe);
  bool is_current() const;

 private:
  using Clock = std::chrono::steady_clock;
  /// One for each head, and null where there is nothing.
  using Relations = std::vector<RelationPtr>;
  /// One for each head.
  using Sums = std::vector<RelationSum>;
  using Changes = std::map<const Store*, Delta>;

  /// A literal that reads a head.
  struct Reader {
    int rule;
    int literal;
    JoinMemo memo = {};
    Clock::duration last_took{};
  };

  /// A reader, with its head's delta in one round.
  using Task = std::pair<Reader*, RelationPtr>;

  int number_of(const StorePtr& store) const;
  Sums new_sums() const;
  void gather(Sums& sums, const Rule& rule, Query join) const;
  Query round_query(const Rule& rule) const;

  void compute();
  void solve_from_nothing();

  // In fixpoint.cpp.
  bool suits_gpu() const;
  void propagate(Sums derived, std::vector<Delta>* made);
  void iterate(Sums& derived, std::vector<Delta>* made);
  void run_task(const Task& task, Sums& sums) const;
  void run_round(std::vector<Task> tasks, Sums& sums) const;

  // In maintenance.cpp.
  std::optional<Changes> changes() const;
  bool may_maintain(const Changes& changes) const;
  bool maintain(const Changes& changes);
  std::optional<Relations> overdelete(const Changes& changes);
  void start_ranking();
  RelationPtr unsupported(int head, RelationPtr suspects) const;
  Condition precedes(const Rule::Literal& literal, const Rule& rule) const;
  void gather_lost(Sums& sums, const Rule& rule, const Query& join, int fixed,
                   const Changes& changes) const;
  void gather_gained(Sums& sums, const Rule& rule, const Changes& changes) const;

  std::vector<Head> heads_;
  std::vector<Rule> rules_;
  Method method_;
  std::map<const Store*, int> numbers_;
  std::vector<std::vector<Reader>> readers_;
  /// All its stores, with their versions as of the last update.
  std::map<const Store*, Index> seen_;
  bool is_solved_ = false;
  bool is_running_ = false;
  Index universe_ = 1;
  Index rounds_ = 0;
  /// One for each head, once deleting without them has gone too far. Else none.
  std::vector<Ranks> ranks_;
  Ranks::Rank next_rank_ = 0;
  /// About what starting again would take.
  Clock::duration effort_{};
};

}  // namespace tprism
