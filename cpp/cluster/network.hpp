#pragma once

#include <string>
#include <vector>

#include "support/settings.hpp"

namespace tprism {

/// The processes of one run. Each must make the same calls in the same order.
class Network {
 public:
  virtual ~Network() = default;

  virtual int rank() const = 0;
  virtual int size() const = 0;
  /// These two leave each process with the same numbers.
  virtual void add_up(void* numbers, Index count, Precision precision) = 0;
  virtual void take_largest(int* numbers, int count) = 0;
  /// Each process's bytes, by rank. Without `to_all`, only the first gets any.
  virtual std::vector<std::string> gather(const std::string& own, bool to_all) = 0;
  virtual void close() = 0;
};

/// The module's entry point. It returns null, and says why, where MPI does not start.
using OpenNetwork = Network*(std::string& why);

}  // namespace tprism
