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
  const int number = Semirings::find(name_of(term));
  must(number >= 0 || PL_domain_error("semiring", term));
  return Semiring{number};
}

}  // namespace tprism::binding
