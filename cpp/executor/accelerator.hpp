#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "equations/semiring.hpp"
#include "executor/backend.hpp"
#include "executor/sparse_rows.hpp"

namespace tprism {

/// A Boolean matrix in host memory. Each row is `words()` long.
struct BitMatrix {
  Index rows = 0;
  Index columns = 0;
  std::vector<std::uint64_t> bits;

  Index words() const { return (columns + 63) / 64; }
};

/// A sparse matrix that an accelerator holds.
class DeviceRows {
 public:
  virtual ~DeviceRows() = default;
  virtual void set_weights(const double* weights) = 0;
  /// out = matrix * in, or with `adds`, out += that. Lanes lie as for multiply_lanes().
  virtual void multiply(Semiring semiring, const double* in, Index in_count, double* out,
                        Index stride, bool adds) const = 0;
  /// Adds to each entry's slope the dot product of its row of `left` and its column of `right`.
  virtual void add_slopes(const double* left, const double* right, Index stride) = 0;
  /// Copies the slopes to the host, and starts them again from zero.
  virtual void take_slopes(double* slopes) = 0;
};

/// What has crossed between the host and the device.
struct Transfers {
  Index bytes_up = 0;
  Index bytes_down = 0;
};

/// A GPU. Any thread may use it. Pointers are to its own memory unless they are said not to be.
class Accelerator {
 public:
  virtual ~Accelerator() = default;

  virtual const Backend& backend(Precision precision) const = 0;
  virtual Transfers transfers() const = 0;
  /// From host memory.
  virtual std::unique_ptr<DeviceRows> hold(const SparseRows& matrix) const = 0;
  virtual void fill(double* out, double value, Index count) const = 0;
  virtual void add_lanes(Semiring semiring, const double* term, double* out, Index count) const = 0;
  virtual BitMatrix multiply_bits(const BitMatrix& left, const BitMatrix& right) const = 0;
  /// The transitive closure, by repeated squaring.
  virtual BitMatrix close_bits(const BitMatrix& steps) const = 0;
};

/// What the module needs of the engine, which it does not link to.
struct EngineServices {
  void (*poll)();
  /// Count against the memory limit. The first throws a Memory fault.
  void (*take_bytes)(Index);
  void (*give_bytes)(Index);
  Index (*memory_limit)();
};

/// The module's entry point. It returns null, and says why, where there is no usable GPU.
using OpenAccelerator = const Accelerator*(const EngineServices& services, std::string& why);

}  // namespace tprism
