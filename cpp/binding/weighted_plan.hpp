#pragma once

#include "binding/symbols.hpp"
#include "messages/plan.hpp"

namespace tprism::binding {

/// A plan with the meaning of its constants.
struct BoundPlan {
  std::shared_ptr<Symbols> symbols;
  weighted::Plan plan;
};

template <>
inline constexpr const char* kHandleName<BoundPlan> = "tprism_plan";

inline Semiring get_semiring(term_t term) {
  return get_choice<Semiring>(term, "semiring",
                              {{"sum_product", Semiring::SumProduct},
                               {"max_product", Semiring::MaxProduct},
                               {"min_plus", Semiring::MinPlus}});
}

}  // namespace tprism::binding
