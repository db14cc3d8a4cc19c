#include "support/settings.hpp"

namespace tprism {

Settings& settings() {
  thread_local Settings current;
  return current;
}

}  // namespace tprism
