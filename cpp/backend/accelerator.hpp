#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "backend/backend.hpp"
#include "backend/sparse_rows.hpp"
#include "ops/semiring.hpp"

namespace tprism {

/// A Boolean matrix in host memory. Each row is `words()` long.
struct BitMatrix {
  Index rows = 0;
  Index columns = 0;
  std::vector<std::uint64_t> bits;

  Index words() const { return (columns + 63) / 64; }
};

/// head |= the product of the factors. Each is a position in a list of matrices.
struct BitRule {
  int head = 0;
  std::vector<int> factors;
};

/// The weights of a predicate's facts, where an accelerator holds their parameters.
class DeviceWeights {
 public:
  virtual ~DeviceWeights() = default;
  /// By fact.
  virtual const double* weights() const = 0;
  virtual double* gradient() const = 0;
  /// Makes the weights from the parameters, and starts the gradient again from zero.
  virtual void follow(const double* parameters) = 0;
  /// The gradient and that of the penalties on the weights, by parameter.
  virtual double* parameter_gradients(double l1, double l2) = 0;
};

/// A loss for each lane of a dense message, over its entries that are not 0.
struct LaneLoss {
  /// Any but Value and Preference.
  LossKind kind = kLoss<ops::CrossEntropy>;
  Index width = 0;
  Index stride = 1;
  /// Each lane's share of the objective.
  double share = 1;
  double margin = 1;
  double bias = 0;
  Index negatives = 1;
  std::uint64_t seed = 0;
  /// For each lane, in order of position. Their values are 1.
  Lists<Target> targets;
};

struct LaneResult {
  double loss;
  double bias_gradient;
  /// Whether all the lane's entries are.
  bool is_finite;
};

/// A sparse matrix that an accelerator holds.
class DeviceRows {
 public:
  virtual ~DeviceRows() = default;
  virtual void set_weights(const double* weights) = 0;
  /// out = matrix * in, or with `adds`, out += that. Lanes lie as for multiply_lanes().
  virtual void multiply(Semiring semiring, const double* in, Index in_count, double* out,
                        Index stride, bool adds) const = 0;
  /// Adds to each entry's derivative the dot product of its row of `left` and its column of
  /// `right`.
  virtual void add_gradients(const double* left, const double* right, Index stride) = 0;
  /// Copies the gradients to the host, and starts them again from zero.
  virtual void take_gradients(double* gradients) = 0;
  /// As set_weights() and take_gradients(), without leaving the device. `facts` is in host memory,
  /// and has the same fact for each entry in every call.
  virtual void gather_weights(const DeviceWeights& source, const int* facts) = 0;
  virtual void pass_gradients(const DeviceWeights& source, const int* facts) = 0;
};

/// Steps of training that the host does not wait for. While this lives, the calling thread's losses
/// stay on the device. Once a loss or a gradient is not finite, no later step changes anything.
class DeviceSteps {
 public:
  struct Bounds {
    /// 0 for none.
    double clip;
    /// After clipping.
    double largest_norm;
  };
  /// Since the last wait.
  struct Outcome {
    std::vector<double> losses;
    Index good_steps;
  };

  virtual ~DeviceSteps() = default;
  virtual void step(const std::vector<GradientCall>& gradients, const UpdateRule& rule,
                    const std::vector<std::vector<void*>>& moments, Bounds bounds) = 0;
  virtual Outcome wait() = 0;
};

/// What has crossed between the host and the device.
struct Transfers {
  Index bytes_up = 0;
  Index bytes_down = 0;
  /// Kernels and library calls, and the times that the host waited for them.
  Index launches = 0;
  Index waits = 0;
};

/// A back end with memory of its own, which therefore also takes dense messages and bit matrices
/// as wholes. Any thread may use it. Pointers are to its own memory unless they are said not to be.
class Accelerator : public Backend {
 public:
  /// Itself at that precision. The one that is opened is double, as messages always are.
  virtual const Backend& at(Precision precision) const = 0;
  virtual Transfers transfers() const = 0;
  /// The bytes that it had free when it was opened.
  virtual Index capacity() const = 0;
  virtual std::unique_ptr<DeviceSteps> queue_steps() const = 0;
  /// From host memory.
  virtual std::unique_ptr<DeviceRows> hold(const SparseRows& matrix) const = 0;
  /// From host memory. Fact k has parameter `rows[k]`, or keeps its weight if that is negative.
  virtual std::unique_ptr<DeviceWeights> hold_weights(Span<const double> weights, const int* rows,
                                                      Index parameters) const = 0;
  virtual void fill(double* out, double value, Index count) const = 0;
  /// Writes the host's values at distinct positions.
  virtual void scatter(const std::vector<Target>& entries, double* out) const = 0;
  /// Those of the columns in which some lane is not `zero`.
  virtual std::vector<int> active_columns(const std::vector<int>& columns, const double* in,
                                          Index lanes, Index stride, double zero) const = 0;
  /// Adds to `gradient`.
  virtual std::vector<LaneResult> lane_losses(const LaneLoss& loss, const double* in,
                                              double* gradient) const = 0;
  virtual void add_lanes(Semiring semiring, const double* term, double* out, Index count) const = 0;
  virtual BitMatrix multiply_bits(const BitMatrix& left, const BitMatrix& right) const = 0;
  /// Adds to the first `unknowns` of some square matrices until the rules add nothing.
  virtual void solve_bits(std::vector<BitMatrix>& matrices, Index unknowns,
                          const std::vector<BitRule>& rules) const = 0;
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
