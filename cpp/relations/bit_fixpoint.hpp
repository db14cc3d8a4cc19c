#pragma once

#include "backend/accelerator.hpp"
#include "relations/stratum.hpp"

namespace tprism {

/// Takes the heads from their present contents to the rules' fixpoint, with all its rounds on the
/// GPU. That needs each recursive rule to be a chain of matrices; if not, it returns false.
bool fixpoint_on_gpu(const Accelerator& gpu, const std::vector<Head>& heads,
                     const std::vector<Rule>& rules);

}  // namespace tprism
