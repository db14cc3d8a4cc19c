#pragma once

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "support/index.hpp"

namespace tprism {

enum class Fault {
  Mismatch,
  Unbound,
  NotFinite,
  NoConvergence,
  Memory,
  Limit,
  File,
  Busy,
  Device,
  DeviceMemory,
  Cluster
};

/// Where a fault lies. The front end turns these numbers back into goals and source lines.
struct Site {
  std::vector<int> nodes;
  int clause = -1;
  Index example = -1;
};

class Error : public std::runtime_error {
 public:
  Error(Fault fault, const std::string& message, Site site = {})
      : std::runtime_error(message), fault_(fault), site_(std::move(site)) {}

  Fault fault() const { return fault_; }
  const Site& site() const { return site_; }

 private:
  Fault fault_;
  Site site_;
};

}  // namespace tprism
