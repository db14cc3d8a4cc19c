#include "relations/join_plan.hpp"

namespace tprism {
namespace {

Variables levels_of(const Variables& variables, const Variables& order) {
  Variables levels;
  for (const int variable : variables) levels.push_back(position_of(order, variable));
  return levels;
}

/// Whether something on these levels restricts the row in the same way throughout a group.
bool is_mask(const JoinPlan& plan, const Variables& levels) {
  // A test may raise an error, so it must not see values that a mask would take out.
  return !plan.has_tests && plan.is_grouped() && plan.group_level < plan.row_level &&
         has(levels, plan.row_level) && std::all_of(levels.begin(), levels.end(), [&](int level) {
           return level < plan.group_level || level == plan.row_level;
         });
}

void add_factor(JoinPlan& plan, const Factor& factor, const Variables& order, bool may_mask) {
  Variables levels = levels_of(factor.variables, order);
  std::sort(levels.begin(), levels.end());
  const auto first = static_cast<int>(plan.places.size());
  plan.places.resize(first + levels.size());
  plan.places[first] = factor.relation->arranged(columns_in_order(factor.variables, order)).root();
  for (int column = 0; column < length(levels); ++column) {
    const bool is_last = column + 1 == length(levels);
    JoinPlan::Limits& limits =
        is_last && may_mask && is_mask(plan, levels) ? plan.mask : plan.levels[levels[column]];
    (factor.negated ? limits.absent : limits.present).push_back({first + column, is_last});
  }
}

void add_condition(JoinPlan& plan, const Condition& condition, const Variables& order) {
  const Variables levels = levels_of(condition.variables, order);
  const auto [earliest, latest] = std::minmax_element(levels.begin(), levels.end());
  if (condition.kind == Condition::Kind::Same)
    return plan.levels[*latest].same.push_back(*earliest);
  JoinPlan::Limits& limits = is_mask(plan, levels) ? plan.mask : plan.levels[*latest];
  if (condition.kind == Condition::Kind::Different) return limits.different.push_back(*earliest);
  limits.tests.push_back({condition.kind, levels, condition.holds, condition.decide});
}

bool has_only_factors(const JoinPlan::Limits& limits, Index count) {
  return length(limits.present) == count && limits.absent.empty() && limits.same.empty() &&
         limits.different.empty() && limits.tests.empty();
}

bool ends_in_matrix_product(const JoinPlan& plan) {
  const int level = plan.row_level - 1;
  if (!plan.is_grouped() || level < plan.group_level || level + 2 != length(plan.levels) ||
      !has_only_factors(plan.levels[level], 2) || !has_only_factors(plan.levels[level + 1], 1)) {
    return false;
  }
  const std::vector<JoinPlan::Use>& uses = plan.levels[level].present;
  return uses[0].is_last != uses[1].is_last;
}

}  // namespace

JoinPlan plan_join(const Query& query, const Variables& order) {
  JoinPlan plan;
  plan.levels.resize(order.size());
  plan.has_tests = std::any_of(
      query.conditions.begin(), query.conditions.end(),
      [](const Condition& condition) { return condition.kind == Condition::Kind::Test; });
  plan.prefix_levels = levels_of(query.output, order);
  std::sort(plan.prefix_levels.begin(), plan.prefix_levels.end());
  if (!plan.prefix_levels.empty()) {
    plan.row_level = plan.prefix_levels.back();
    plan.prefix_levels.pop_back();
  }
  while (has(plan.prefix_levels, plan.group_level)) ++plan.group_level;
  // Some factor must be left to offer the row's candidates.
  const bool has_source =
      std::any_of(query.factors.begin(), query.factors.end(), [&](const Factor& factor) {
        const Variables levels = levels_of(factor.variables, order);
        return !factor.negated && has(levels, plan.row_level) && !is_mask(plan, levels);
      });
  for (const Factor& factor : query.factors)
    add_factor(plan, factor, order, has_source || factor.negated);
  for (const Condition& condition : query.conditions) add_condition(plan, condition, order);
  if (ends_in_matrix_product(plan)) plan.product_level = plan.row_level - 1;
  for (JoinPlan::Limits& limits : plan.levels) {
    limits.has_filters = !has_only_factors(limits, length(limits.present));
  }
  plan.has_mask = !has_only_factors(plan.mask, 0);
  plan.takes_rows_whole = plan.row_level + 1 == length(plan.levels) && plan.row_level >= 0 &&
                          has_only_factors(plan.levels.back(), 1);
  return plan;
}

}  // namespace tprism
