#include "relations/estimates.hpp"

#include <cmath>
#include <map>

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

/// What a sample says of a join's first variable. Where a few hubs have most of the tuples, the
/// averages of the factors say little.
struct Sample {
  double matches = 0;
  /// For each factor, how much longer than usual its parts are under the values that match.
  std::vector<double> skews;
};

std::optional<Sample> sample_first(const Query& query, int variable) {
  constexpr Index kSampled = 128;
  constexpr Index kWorthSampling = 16 * kSampled;
  std::vector<std::pair<int, const Relation*>> led;
  Index largest = 0;
  for (int k = 0; k < length(query.factors); ++k) {
    const Factor& factor = query.factors[k];
    if (factor.negated || factor.variables.size() < 2 || !has(factor.variables, variable)) continue;
    const Relation* arranged = factor.relation->led_by(position_of(factor.variables, variable));
    if (arranged == nullptr) return std::nullopt;
    led.emplace_back(k, arranged);
    largest = std::max(largest, arranged->size());
  }
  if (led.size() < 2 || largest < kWorthSampling) return std::nullopt;
  const Span<const Id> keys =
      std::min_element(led.begin(), led.end(),
                       [](const auto& a, const auto& b) {
                         return a.second->root().count() < b.second->root().count();
                       })
          ->second->root()
          .branch->keys();
  const Index count = std::min(kSampled, keys.size());
  Sample sample{0, std::vector<double>(query.factors.size())};
  for (Index k = 0; k < count; ++k) {
    const Id key = keys[k * keys.size() / count];
    const auto has_key = [key](const auto& one) { return one.second->root().at(key).exists(); };
    if (!std::all_of(led.begin(), led.end(), has_key)) continue;
    ++sample.matches;
    for (const auto& [factor, relation] : led) {
      if (relation->arity() > 2) continue;
      sample.skews[factor] += static_cast<double>(relation->root().at(key).count()) *
                              static_cast<double>(relation->root().count()) /
                              static_cast<double>(relation->size());
    }
  }
  for (double& skew : sample.skews) skew = skew > 0 ? skew / sample.matches : 1;
  sample.matches =
      (sample.matches + 0.5) * static_cast<double>(keys.size()) / static_cast<double>(count);
  return sample;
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
    for (Index k = 0; k < length(query_.factors); ++k) {
      const Factor& factor = query_.factors[k];
      if (factor.negated || !has(factor.variables, variable)) continue;
      const double before = projected_size(factor, bound_, query_.universe);
      bound_.push_back(variable);
      const double fanout = projected_size(factor, bound_, query_.universe) / before *
                            (sample_ != nullptr ? sample_->skews[k] : 1);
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
    sample_ = nullptr;
    double cost = 0;
    double bindings = 1;
    double pieces = 1;
    Index outputs = 0;
    bool is_grouped = true;
    for (const int variable : order) {
      Step step = look(variable);
      if (bound_.empty() && (sample_ = sample_of(variable)) != nullptr) {
        step.matches = sample_->matches;
      }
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
  const Sample* sample_of(int variable) {
    const auto [entry, is_new] = samples_.try_emplace(variable);
    if (is_new) entry->second = sample_first(query_, variable);
    return entry->second ? &*entry->second : nullptr;
  }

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
  std::map<int, std::optional<Sample>> samples_;
  const Sample* sample_ = nullptr;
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
