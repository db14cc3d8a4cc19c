#pragma once

#include "relations/stratum.hpp"

namespace tprism {

/// What it takes for the head to keep the best value under each prefix. It takes the candidates
/// out of `derived`. With `may_defer` it leaves the worse ones, which the better may yet outdo.
Delta improvements(const Head& head, RelationSum& derived, bool may_defer);

}  // namespace tprism
