#pragma once

#include "relations/query.hpp"

namespace tprism {

/// About how many distinct tuples the factor has over those of its variables that are in `some`.
double projected_size(const Factor& factor, const Variables& some, Index universe);

/// The cheapest order in which to bind a join's variables. With `keeps_output_order`, the cost
/// includes rearranging a result whose columns come out in another order.
VariableOrder order_variables(const Query& query, bool keeps_output_order);

}  // namespace tprism
