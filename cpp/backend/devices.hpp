#pragma once

#include <string>

#include "backend/accelerator.hpp"

namespace tprism {

/// The GPU, or null with the reason. The first call opens it.
const Accelerator* find_accelerator(std::string* why = nullptr);

/// Where the calling thread's settings put a piece of work; null for the CPU. Under `auto`, work
/// that is not large stays on the CPU, since it would be over before a GPU had begun.
const Accelerator* accelerator_for(bool is_large);

/// For a program over tables with so many numbers between them.
const Backend& backend_for(Index numbers);

/// Defined apart from the engine, so that tests can link a stand-in.
const Accelerator* open_accelerator(const EngineServices& services, std::string& why);

}  // namespace tprism
