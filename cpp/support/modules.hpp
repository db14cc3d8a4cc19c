#pragma once

#include <string>

namespace tprism {

/// Where an optional part of the pack lies: beside the file that holds the engine.
std::string module_path(const char* name);

}  // namespace tprism
