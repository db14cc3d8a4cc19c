#pragma once

#include <string>

#include "backend/accelerator.hpp"
#include "support/error.hpp"

namespace tprism {

/// The GPU, or null with the reason. The first call opens it.
const Accelerator* find_accelerator(std::string* why = nullptr);

/// Where the calling thread's settings put a piece of work; null for the CPU. Under `auto`, work
/// that is not large stays on the CPU, since it would be over before a GPU had begun.
const Accelerator* accelerator_for(bool is_large);

/// For a program over tables with so many numbers between them. One that runs beside others counts
/// as large.
const Backend& backend_for(Index numbers, bool is_beside_others = false);

/// Whether the work should be done again on the CPU, because `auto` sent it to a GPU that failed or
/// was too small. If so, the calling thread stays on the CPU until its settings are next applied.
bool falls_back_after(const Error& error);

/// For work that leaves nothing changed if it throws. Returns `otherwise` if it is to fall back.
template <class Result, class Work>
Result trying_gpu(Result otherwise, const Work& work) {
  try {
    return work();
  } catch (const Error& error) {
    if (!falls_back_after(error)) throw;
    return otherwise;
  }
}

/// Defined apart from the engine, so that tests can link a stand-in.
const Accelerator* open_accelerator(const EngineServices& services, std::string& why);

}  // namespace tprism
