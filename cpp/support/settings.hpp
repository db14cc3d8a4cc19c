#pragma once

#include <limits>
#include <string>

#include "support/index.hpp"

namespace tprism {

enum class Precision { Single, Double };

enum class DeviceChoice { Auto, Cpu, Cuda };

class Cluster;

struct Settings {
  int threads = 1;
  Index memory_limit = std::numeric_limits<Index>::max();
  Precision precision = Precision::Single;
  DeviceChoice device = DeviceChoice::Cpu;
  /// Throws when the user wants the work to stop.
  void (*check_interrupt)() = nullptr;
  void (*warn)(const std::string&) = nullptr;
  /// Frees what the user no longer refers to. Any thread may call it.
  void (*collect_garbage)() = nullptr;
  /// The processes that share this thread's work, if there are several.
  Cluster* cluster = nullptr;
};

/// The calling thread's settings, since Prolog flags are per thread too.
Settings& settings();

/// While it lives, the calling thread hears no interrupt and has no memory limit. It is for
/// changes that must not be left half done.
class Unlimited {
 public:
  Unlimited() {
    settings().memory_limit = std::numeric_limits<Index>::max();
    settings().check_interrupt = nullptr;
  }
  Unlimited(const Unlimited&) = delete;
  Unlimited& operator=(const Unlimited&) = delete;
  ~Unlimited() { settings() = before_; }

 private:
  Settings before_ = settings();
};

/// Gives the user a chance to stop. In a team, only the calling thread hears.
inline void poll() {
  if (const auto check = settings().check_interrupt) check();
}

/// For loops whose turns are short.
inline void poll_now_and_then() {
  thread_local unsigned turns = 0;
  if (++turns % 1024 == 0) poll();
}

}  // namespace tprism
