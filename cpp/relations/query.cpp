#include "relations/query.hpp"

#include <cmath>

#include "relations/bit_matrices.hpp"
#include "relations/join.hpp"

namespace tprism {
namespace {

bool meets(const Variables& left, const Variables& right) {
  return std::any_of(right.begin(), right.end(), [&](int variable) { return has(left, variable); });
}

template <class Item, class Test>
void move_if(std::vector<Item>& from, std::vector<Item>& to, const Test& test) {
  const auto moved = std::stable_partition(from.begin(), from.end(),
                                           [&](const Item& item) { return !test(item); });
  std::move(moved, from.end(), std::back_inserter(to));
  from.erase(moved, from.end());
}

/// Makes the factor's variables distinct.
void take_diagonal(Factor& factor, Index universe) {
  Query diagonal{{{factor.relation, {}}}, {}, {}, universe};
  Variables distinct;
  for (int column = 0; column < length(factor.variables); ++column) {
    diagonal.factors[0].variables.push_back(column);
    const int first = position_of(factor.variables, factor.variables[column]);
    if (first < column) {
      diagonal.conditions.push_back({Condition::Kind::Same, {first, column}, {}});
    } else {
      diagonal.output.push_back(column);
      distinct.push_back(factor.variables[column]);
    }
  }
  if (!diagonal.conditions.empty()) factor = {solve(std::move(diagonal)), distinct, factor.negated};
}

/// Drops the factors that are simply true. Returns false if one is simply false.
bool simplify(Query& query) {
  for (Factor& factor : query.factors) take_diagonal(factor, query.universe);
  std::vector<Factor> settled;
  move_if(query.factors, settled, [](const Factor& factor) {
    return factor.relation->empty() || factor.variables.empty();
  });
  return std::all_of(settled.begin(), settled.end(), [](const Factor& factor) {
    return factor.relation->empty() == factor.negated;
  });
}

Columns columns_for(const Variables& wanted, const Variables& present) {
  Columns columns;
  for (const int variable : wanted) columns.push_back(position_of(present, variable));
  return columns;
}

/// Grows a join from the smallest factor, and runs it whenever a variable can be summed out.
class Pipeline {
 public:
  explicit Pipeline(Query query) : rest_(std::move(query)) {
    current_.universe = rest_.universe;
    include(output_, rest_.output);
  }

  /// Returns the variables of the result's columns too.
  std::pair<Joined, Variables> run(bool keeps_output_order, Destination destination) {
    while (true) {
      take_next();
      if (is_empty_) return nothing();
      if (rest_.factors.empty()) break;
      current_.output = still_needed(bound_);
      if (current_.output.size() == bound_.size() || adds_only_constants()) continue;
      const std::optional<Factor> partial = partial_product(keeps_output_order);
      if (!partial) continue;
      if (partial->relation->empty()) return nothing();
      current_ = {{}, {}, {}, rest_.universe};
      if (!partial->variables.empty()) current_.factors.push_back(*partial);
      bound_ = partial->variables;
    }
    current_.output = output_;
    const VariableOrder order = order_current(keeps_output_order);
    const Variables variables = output_in(order);
    if (destination.sum != nullptr) destination.columns = columns_for(rest_.output, variables);
    return {join(current_, order, destination), variables};
  }

 private:
  std::pair<Joined, Variables> nothing() const {
    return {{Relation(static_cast<int>(output_.size()))}, output_};
  }

  VariableOrder order_current(bool keeps_output_order) const {
    constexpr double kSmallJoin = 2e4;
    constexpr std::size_t kMostKept = 64;
    if (rest_.memo == nullptr) return order_variables(current_, keeps_output_order);
    std::vector<int> key = current_.output;
    for (const Factor& factor : current_.factors) {
      key.push_back(-1 - bit_width(factor.relation->size()) / 2);
      key.insert(key.end(), factor.variables.begin(), factor.variables.end());
    }
    key.push_back(static_cast<int>(keeps_output_order));
    std::map<std::vector<int>, VariableOrder>& orders = rest_.memo->orders;
    if (const auto known = orders.find(key); known != orders.end()) return known->second;
    VariableOrder order = order_variables(current_, keeps_output_order);
    if (orders.size() == kMostKept) orders.clear();
    if (order.cost < kSmallJoin) orders.emplace(std::move(key), order);
    return order;
  }

  Variables output_in(const VariableOrder& order) const {
    Variables variables;
    for (const int variable : order.variables) {
      if (has(current_.output, variable)) variables.push_back(variable);
    }
    return variables;
  }

  /// Nothing, if the rest of the factors are better joined at once.
  std::optional<Factor> partial_product(bool keeps_output_order) const {
    const auto is_invariant = [](const Factor& factor) { return factor.is_invariant; };
    const bool is_kept = rest_.memo != nullptr && std::all_of(current_.factors.begin(),
                                                              current_.factors.end(), is_invariant);
    if (const Factor* known = is_kept ? known_product() : nullptr) {
      return Factor{known->relation, known->variables, false, current_.factors[0].uses, true};
    }
    const VariableOrder order = order_current(false);
    if (!is_kept && is_cheaper_at_once(order.cost, keeps_output_order)) return std::nullopt;
    Factor product{share(join(current_, order, {}).relation), output_in(order)};
    product.is_invariant = is_kept;
    if (is_kept) rest_.memo->invariants.push_back({current_.factors, current_.output, product});
    return product;
  }

  const Factor* known_product() const {
    const auto is_same = [](const Factor& one, const Factor& other) {
      return one.relation == other.relation && one.variables == other.variables &&
             one.negated == other.negated;
    };
    for (const InvariantProduct& known : rest_.memo->invariants) {
      if (known.output == current_.output &&
          std::equal(known.factors.begin(), known.factors.end(), current_.factors.begin(),
                     current_.factors.end(), is_same)) {
        return &known.product;
      }
    }
    return nullptr;
  }

  /// A small last factor may rule out most of a large partial product.
  bool is_cheaper_at_once(double partial_cost, bool keeps_output_order) const {
    constexpr double kWorthAsking = 1e5;
    if (partial_cost < kWorthAsking || rest_.factors.size() > 1) return false;
    Query whole = current_;
    whole.output = output_;
    whole.factors.push_back(rest_.factors[0]);
    whole.conditions.insert(whole.conditions.end(), rest_.conditions.begin(),
                            rest_.conditions.end());
    return order_variables(whole, keeps_output_order).cost < partial_cost;
  }

  /// The factor that multiplies the size least, and all that its variables then decide.
  void take_next() {
    Variables fixed = bound_;
    for (const Factor& factor : rest_.factors) {
      if (is_constant(factor)) include(fixed, factor.variables);
    }
    const auto rank = [&](const Factor& factor) {
      const double growth = static_cast<double>(factor.relation->size()) /
                            projected_size(factor, fixed, rest_.universe);
      return std::tuple(factor.negated, is_constant(factor), !meets(bound_, factor.variables),
                        growth);
    };
    const auto next =
        std::min_element(rest_.factors.begin(), rest_.factors.end(),
                         [&](const Factor& a, const Factor& b) { return rank(a) < rank(b); });
    if (next == rest_.factors.end()) return;
    const bool is_apart = !bound_.empty() && !meets(bound_, next->variables);
    include(bound_, is_apart ? solve_apart(next->variables) : next->variables);
    const auto is_decided = [&](const auto& item) { return covers(bound_, item.variables); };
    move_if(rest_.factors, current_.factors, is_decided);
    move_if(rest_.conditions, current_.conditions, is_decided);
  }

  /// Reduces the factors that hang together with `start` to one, before a cross product with it.
  /// Returns that factor's variables.
  Variables solve_apart(Variables start) {
    Query part{{}, {}, {}, rest_.universe};
    for (std::size_t taken = -1; taken != part.factors.size();) {
      taken = part.factors.size();
      move_if(rest_.factors, part.factors, [&](const Factor& factor) {
        return !factor.negated && meets(start, factor.variables);
      });
      for (const Factor& factor : part.factors) include(start, factor.variables);
    }
    Variables live = part.output = still_needed(start);
    RelationPtr solved = solve(std::move(part));
    is_empty_ = is_empty_ || solved->empty();
    if (!live.empty()) rest_.factors.push_back({std::move(solved), live});
    return live;
  }

  static bool is_constant(const Factor& factor) {
    return !factor.negated && factor.variables.size() == 1 && factor.relation->size() == 1;
  }

  /// Then a separate product would only copy the result.
  bool adds_only_constants() const {
    return std::all_of(rest_.factors.begin(), rest_.factors.end(), is_constant);
  }

  Variables still_needed(const Variables& variables) const {
    Variables needed = output_;
    for (const Factor& factor : rest_.factors) include(needed, factor.variables);
    for (const Condition& condition : rest_.conditions) include(needed, condition.variables);
    Variables live;
    std::copy_if(variables.begin(), variables.end(), std::back_inserter(live),
                 [&](int variable) { return has(needed, variable); });
    return live;
  }

  Query rest_;
  Query current_;
  Variables output_;
  Variables bound_;
  bool is_empty_ = false;
};

bool is_one_relation(const Query& query) {
  return query.factors.size() == 1 && query.conditions.empty() &&
         covers(query.output, query.factors[0].variables);
}

}  // namespace

RelationPtr solve(Query query) {
  const Variables output = query.output;
  if (!simplify(query)) return std::make_shared<Relation>(static_cast<int>(output.size()));
  if (is_one_relation(query)) {
    const Factor& only = query.factors[0];
    if (only.variables == output) return only.relation;
    return std::make_shared<Relation>(
        rearrange(*only.relation, columns_for(output, only.variables)));
  }
  if (RelationPtr product = product_on_gpu(query)) return product;
  auto [joined, variables] = Pipeline(std::move(query)).run(true, {});
  if (variables == output) return std::make_shared<Relation>(std::move(joined.relation));
  return std::make_shared<Relation>(rearrange(joined.relation, columns_for(output, variables)));
}

void solve_into(Query query, RelationSum& sum) {
  const Variables output = query.output;
  if (!simplify(query)) return;
  if (output.size() < 2 || is_one_relation(query) || !query.is_round) {
    return sum.add(solve(std::move(query)));
  }
  const Relation* const known = query.known;
  auto [joined, variables] = Pipeline(std::move(query)).run(true, {false, &sum});
  // Rearranging costs far more for each tuple than a difference does.
  if (const Columns columns = columns_for(variables, output);
      known != nullptr && variables != output && variables.size() == output.size() &&
      known->has_arrangement(columns)) {
    joined.relation = difference(joined.relation, known->arranged(columns));
  }
  sum.add(share(std::move(joined.relation)), columns_for(output, variables));
}

Factor solve_in_any_order(Query query) {
  if (!simplify(query))
    return {share(Relation(static_cast<int>(query.output.size()))), query.output};
  if (is_one_relation(query)) return query.factors[0];
  auto [joined, variables] = Pipeline(std::move(query)).run(false, {});
  return {share(std::move(joined.relation)), variables};
}

Index count_solutions(Query query) {
  if (!simplify(query)) return 0;
  if (is_one_relation(query)) return query.factors[0].relation->size();
  const Joined joined = Pipeline(std::move(query)).run(false, {true}).first;
  return joined.counted + joined.relation.size();
}

}  // namespace tprism
