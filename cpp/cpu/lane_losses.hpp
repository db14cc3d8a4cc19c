#pragma once

#include "backend/accelerator.hpp"

namespace tprism::cpu {

/// As Accelerator::lane_losses() for cross-entropy, but it overwrites `gradient`.
std::vector<LaneResult> lane_cross_entropy(const LaneLoss& loss, const double* in,
                                           double* gradient);
/// The same for a sparse message of finite weights, whose lanes are the rows.
std::vector<LaneResult> lane_cross_entropy(const LaneLoss& loss, const SparseRows& lanes,
                                           double* gradient);

}  // namespace tprism::cpu
