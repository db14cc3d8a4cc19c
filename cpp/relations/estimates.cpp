#include "relations/estimates.hpp"

#include <cmath>

namespace tprism {
namespace {

constexpr Index kMostForExactSearch = 5;
/// Costs, where setting one bit is 1.
constexpr double kLookup = 4;
constexpr double kSortedPiece = 30;
constexpr double kMovedTuple = 10;
constexpr double kBitsPerOperation = 256;

double rearranging_cost(double size, double rows, const Columns& columns, double universe) {
  if (is_identity(columns)) return 0;
  if (columns.back() == length(columns) - 1) return rows * kSortedPiece;
  const double by_tuples = size * kMovedTuple;
  return columns.size() == 2 ? std::min(by_tuples, universe * universe / 16) : by_tuples;
}

/// Follows a join level by level, as if its factors were independent.
class Walk {
 public:
  explicit Walk(const Query& query)
      : query_(query), universe_(static_cast<double>(query.universe)) {}

  struct Step {
    double candidates;
    double matches;
  };

  Step look(int variable) {
    Step step{universe_, universe_};
    for (const Factor& factor : query_.factors) {
      if (factor.negated || !has(factor.variables, variable)) continue;
      const double before = projected_size(factor, bound_, query_.universe);
      bound_.push_back(variable);
      const double fanout = projected_size(factor, bound_, query_.universe) / before;
      bound_.pop_back();
      step = {std::min(step.candidates, fanout), step.matches * fanout / universe_};
    }
    // Real relations are correlated, so a second factor rarely rules out nearly everything.
    step.matches = std::max(step.matches, step.candidates / 16);
    for (const Condition& condition : query_.conditions) {
      const Variables& pair = condition.variables;
      if (condition.kind == Condition::Kind::Same && has(pair, variable) &&
          has(bound_, pair[0] + pair[1] - variable)) {
        step = {1, std::min(1.0, step.matches)};
      }
    }
    return step;
  }

  void bind(int variable) { bound_.push_back(variable); }

  double cost_of(const Variables& order, bool keeps_output_order) {
    bound_.clear();
    double cost = 0;
    double bindings = 1;
    double pieces = 1;
    Index outputs = 0;
    bool is_grouped = true;
    for (const int variable : order) {
      const Step step = look(variable);
      const bool is_output = has(query_.output, variable);
      const bool by_row = is_output && variable == order.back();
      cost +=
          bindings * (kLookup + (by_row ? std::min(step.candidates, universe_ / kBitsPerOperation)
                                        : step.candidates * kLookup));
      if (is_output && ++outputs < length(query_.output))
        is_grouped = is_grouped && outputs == length(bound_) + 1;
      if (is_output) pieces = bindings;
      bindings *= step.matches;
      bind(variable);
    }
    if (!is_grouped) cost += pieces * kSortedPiece;
    if (keeps_output_order) {
      const double size = std::min(bindings, std::pow(universe_, static_cast<double>(outputs)));
      cost += rearranging_cost(size, std::min(size, pieces), columns_in_order(query_.output, order),
                               universe_);
    }
    return cost + arranging_cost(order);
  }

 private:
  double arranging_cost(const Variables& order) const {
    double cost = 0;
    for (const Factor& factor : query_.factors) {
      if (factor.variables.size() < 2) continue;
      const Relation& relation = *factor.relation;
      const Columns columns = columns_in_order(factor.variables, order);
      if (relation.has_arrangement(columns)) continue;
      cost += rearranging_cost(static_cast<double>(relation.size()),
                               static_cast<double>(relation.row_count()), columns, universe_) /
              static_cast<double>(factor.uses);
    }
    return cost;
  }

  const Query& query_;
  double universe_;
  Variables bound_;
};

Variables variables_of(const Query& query) {
  Variables all;
  for (const Factor& factor : query.factors)
    all.insert(all.end(), factor.variables.begin(), factor.variables.end());
  std::sort(all.begin(), all.end());
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

}  // namespace

double projected_size(const Factor& factor, const Variables& some, Index universe) {
  const Relation& relation = *factor.relation;
  const auto size = static_cast<double>(std::max<Index>(relation.size(), 1));
  double product = 1;
  int present = 0;
  for (int column = 0; column < relation.arity(); ++column) {
    if (!has(some, factor.variables[column])) continue;
    const Index known = relation.distinct(column);
    product *= static_cast<double>(known > 0 ? known : universe);
    ++present;
  }
  if (present == relation.arity()) return size;
  if (present == relation.arity() - 1 && !has(some, factor.variables.back())) {
    return static_cast<double>(std::max<Index>(relation.row_count(), 1));
  }
  return std::min(size, product);
}

VariableOrder order_variables(const Query& query, bool keeps_output_order) {
  Variables order = variables_of(query);
  Walk walk(query);
  if (length(order) > kMostForExactSearch) {
    for (auto next = order.begin(); next != order.end(); walk.bind(*next++)) {
      std::iter_swap(next, std::min_element(next, order.end(), [&](int a, int b) {
                       return walk.look(a).candidates < walk.look(b).candidates;
                     }));
    }
    return {order, walk.cost_of(order, keeps_output_order)};
  }
  VariableOrder best{order, HUGE_VAL};
  do {
    const double cost = walk.cost_of(order, keeps_output_order);
    if (cost < best.cost) best = {order, cost};
  } while (std::next_permutation(order.begin(), order.end()));
  return best;
}

}  // namespace tprism
