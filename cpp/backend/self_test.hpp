#pragma once

#include <string>

#include "backend/accelerator.hpp"

namespace tprism {

/// Runs one small case of each main kind of kernel there and on the CPU. Empty if they agree, and
/// else what went wrong.
std::string self_test(const Accelerator& gpu);

}  // namespace tprism
