#pragma once

#include "support/index.hpp"

/// weight_for() and its gradient, on many parameters in place. A result does not depend on the
/// parameter's position.
namespace tprism::cpu {

void to_weights(Span<double> parameters);
void to_weight_gradients(Span<double> parameters);

}  // namespace tprism::cpu
