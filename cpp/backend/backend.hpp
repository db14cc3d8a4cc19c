#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "planner/program.hpp"

namespace tprism {

/// An array on the device, with the place of each member of a batch in it.
struct Operand {
  void* data = nullptr;
  Index size = 0;
  Offsets offsets;
};

/// A Contract with its arrays found.
struct ContractCall {
  Operand out, left, right;
  Index count = 1;
  std::vector<Loop> loops;
  double scale = 1;
  /// `out` is uninitialised, and all of it counts as zeros.
  bool fresh = false;
};

/// A Linear with its arrays found. It always adds to `out`.
struct LinearCall {
  Operand out, in;
  Index count = 1;
  double scale = 1;
  Index width = 1;
};

/// How far one round of a fixpoint moved.
struct Change {
  double largest = 0;
  /// The largest change relative to the entry that changed, and that entry.
  double relative = 0;
  Index position = 0;
  /// The largest entry.
  double magnitude = 0;
  bool finite = true;
};

struct RowTermsCall {
  Offsets rows;
  Operand weights, sources;
  Index count = 0;
  double scale = 1;
  /// A hint, which saves sorting them.
  bool has_distinct_rows = false;
};

/// A table's gradient: a dense part (or null), row terms, and the penalties' gradients.
struct GradientCall {
  const Table* table = nullptr;
  void* dense = nullptr;
  std::vector<RowTermsCall> row_terms;
  double l1 = 0;
  double l2 = 0;
};

enum class OptimizerKind { Sgd, Adagrad, Adam, Adadelta };

/// Whether its state changes where the gradient is zero.
inline bool moves_every_entry(OptimizerKind kind) {
  return kind == OptimizerKind::Adam || kind == OptimizerKind::Adadelta;
}

/// How running means of the gradient and of its square forget, and what keeps a root above zero.
struct Smoothing {
  double mean_decay = 0.9;
  double square_decay = 0.999;
  double epsilon = 1e-8;
};

struct UpdateRule {
  OptimizerKind kind = OptimizerKind::Adam;
  double learning_rate = 0;
  /// From 1.
  Index step = 1;
  double gradient_scale = 1;
  Smoothing smoothing = {};
};

/// A row of scores is ranked against the entries that are neither targets nor excluded.
struct RankCall {
  const void* scores = nullptr;
  Index width = 0;
  Lists<Index> targets;
  /// Sorted, and holding the row's targets too.
  Lists<Index> excluded;
};

struct Ranking {
  /// Of the best target, from 1. Ties take their mean rank.
  double rank = 0;
  /// The share of (target, other) pairs in the right order; NaN where there are no others.
  double area = 0;
  bool has_nan = false;
};

/// `halves` holds, for each target, twice the number of the `others` above it, a tie counting half.
inline Ranking ranking_from(Span<const Index> halves, Index others, bool has_nan) {
  Ranking ranking{HUGE_VAL, 0, has_nan};
  double wrong = 0;
  for (const Index count : halves) {
    ranking.rank = std::min(ranking.rank, 1 + static_cast<double>(count) / 2);
    wrong += static_cast<double>(count) / 2;
  }
  const Index pairs = halves.size() * others;
  ranking.area = pairs == 0 ? std::nan("") : 1 - wrong / static_cast<double>(pairs);
  return ranking;
}

/// The kernels that run a program.
class Evaluator : public Device {
 public:
  virtual void contract(const ContractCall& call) const = 0;
  /// Does the part of `contract` that needs no data, if that is worth doing early. Any thread may
  /// call it.
  virtual void prepare(const ContractCall& /*call*/) const {}
  virtual void apply(const Mapping& mapping, const void* in, void* out) const = 0;
  virtual void apply_gradient(const Mapping& mapping, const void* in, const void* out,
                              const void* out_gradient, void* in_gradient) const = 0;
  virtual void apply(const Reduction& reduction, const void* in, void* out) const = 0;
  virtual void apply_gradient(const Reduction& reduction, const void* in, const void* out,
                              const void* out_gradient, void* in_gradient) const = 0;
  virtual void unfold(const Window& window, const LinearCall& call) const = 0;
  /// The transpose of that.
  virtual void fold(const Window& window, const LinearCall& call) const = 0;
  virtual void multiply(const SparseMatrix& matrix, const LinearCall& call) const = 0;
  /// Writes each row's loss to host memory, and overwrites `gradient` unless it is null. For
  /// cross-entropy, that may be `in` itself.
  virtual void loss(const LossRows& rows, const void* in, void* gradient, double* losses) const = 0;
  /// Copies `next` to `state`.
  virtual Change settle(void* state, const void* next, Index count) const = 0;
};

/// All the kernels of one device at one precision.
class Backend : public Evaluator {
 public:
  /// The kernel that `contract` would use, for plans. The call has no data.
  virtual std::string kernel_name(const ContractCall& call) const = 0;
  virtual std::vector<Ranking> rank(const RankCall& call) const = 0;
  /// In the device's own precision, so it may overflow to infinity.
  virtual double sum_of_squares(const void* data, Index count) const = 0;
  /// Over the trainable rows.
  virtual double gradient_sum_of_squares(const GradientCall& gradient) const = 0;
  /// `moments` has as many arrays of the table's size as the rule needs.
  virtual void update(const GradientCall& gradient, const UpdateRule& rule,
                      const std::vector<void*>& moments) const = 0;
};

/// The CPU at the calling thread's precision. Tables start there, and move when a graph needs them.
const Backend& host_backend();
const Backend& cpu_backend(Precision precision);

/// A smaller result may have lost terms to underflow.
inline double smallest_safe(Precision precision) {
  return precision == Precision::Single ? 1e-30 : 1e-290;
}

/// The CPU, on numbers whose exponent has 64 bits, so that no product underflows. It is several
/// times slower, and its losses are those that add up over entries.
const Evaluator& wide_evaluator();

/// Every device that holds a table is a back end.
inline const Backend& backend_of(const Table& table) {
  return static_cast<const Backend&>(table.device());
}

}  // namespace tprism
