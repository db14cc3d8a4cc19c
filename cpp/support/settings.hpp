#pragma once

#include <limits>

#include "support/index.hpp"

namespace tprism {

enum class Precision { Single, Double };

struct Settings {
  int threads = 1;
  Index memory_limit = std::numeric_limits<Index>::max();
  Precision precision = Precision::Single;
  /// Throws when the user wants the work to stop.
  void (*check_interrupt)() = nullptr;
};

/// The calling thread's settings, since Prolog flags are per thread too.
Settings& settings();

/// Gives the user a chance to stop. Never call it inside a parallel region.
inline void poll() {
  if (const auto check = settings().check_interrupt) check();
}

}  // namespace tprism
