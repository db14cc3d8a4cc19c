#pragma once

#include "backend/backend.hpp"

namespace tprism::cpu {

/// As Evaluator::contract(), on arrays of Wide.
void contract_wide(const ContractCall& call);

}  // namespace tprism::cpu
