#pragma once

#include <map>
#include <optional>
#include <vector>

#include "relations/query.hpp"
#include "relations/store.hpp"

namespace tprism {

struct Rule {
  struct Literal {
    StorePtr store;
    Variables variables;
    bool negated = false;
  };
  StorePtr head;
  Variables output;
  std::vector<Literal> body;
  std::vector<Condition> conditions;

  /// Throws unless the arities fit and each variable is in a literal that is not negated.
  void check() const;
  /// Over the stores' present contents.
  Query query(Index universe) const;
};

/// How a stratum is solved from nothing. Closure and Inverse say that its one relation is the
/// linear_closure, or the paths_by_inverse, of earlier ones. Squaring is an iteration that
/// is known to take few rounds.
struct Method {
  enum class Kind { Iteration, Closure, Inverse, Squaring };
  Kind kind = Kind::Iteration;
  StorePtr base, steps;
  int carried = 0;
};

/// Rules that are solved together, as a least fixpoint. They may negate only earlier strata.
class Stratum {
 public:
  Stratum(std::vector<StorePtr> heads, std::vector<Rule> rules, Method method)
      : heads_(std::move(heads)), rules_(std::move(rules)), method_(std::move(method)) {}

  /// Brings the heads up to date with the earlier stores. After mere additions, it works from
  /// those. If it throws, the heads are left empty and the next call starts again.
  void update(Index universe);
  bool is_current() const;

 private:
  using Relations = std::map<const Store*, RelationPtr>;

  bool is_head(const Store* store) const;
  bool is_read(const Store* store) const;
  std::optional<Relations> additions() const;
  bool suits_gpu() const;
  void compute(Index universe);
  void propagate(Relations news, Index universe, bool remembers);
  void derive_from(const Relations& news, Index universe, Relations& derived);

  std::vector<StorePtr> heads_;
  std::vector<Rule> rules_;
  Method method_;
  /// The versions of all its stores after the last update; empty before the first.
  std::map<const Store*, Index> seen_;
  Index rounds_ = 0;
};

}  // namespace tprism
