#pragma once

#include <array>
#include <cstdint>
#include <variant>
#include <vector>

#include "ops/losses.hpp"
#include "ops/operator.hpp"
#include "planner/offsets.hpp"
#include "planner/sparse_matrix.hpp"
#include "planner/window.hpp"
#include "support/grouping.hpp"
#include "tensor/table.hpp"

namespace tprism {

/// Names one of a program's arrays.
using ValueId = int;
constexpr ValueId kNoValue = -1;
/// Every program's first value: the scalar 1, which turns a product into a copy or a sum.
constexpr ValueId kOne = 0;

/// A stored table, or a temporary that starts as zeros.
struct Value {
  Index size = 0;
  const Table* table = nullptr;
};

struct Access {
  ValueId value = kOne;
  Offsets offsets;
};

/// One loop of a contraction, with the distance that each array moves in a turn.
struct Loop {
  Index extent = 1;
  Index out = 0;
  Index left = 0;
  Index right = 0;
};

/// out += scale * left * right, for each member of a batch and each turn of the loops. Products,
/// sums, gathers and scatters are all of this kind, and so are their gradients.
struct Contract {
  Access out, left, right;
  Index count = 1;
  std::vector<Loop> loops;
  double scale = 1;
};

/// An operator over `rows` consecutive rows. `seed` fixes dropout's mask.
struct Mapping {
  Operator op;
  Index rows = 0;
  Index width = 1;
  std::uint64_t seed = 0;

  Index result_size() const { return rows * width; }
};

/// One of ops::Reducers, over the middle axis of an array.
struct Reduction {
  int reducer = 0;
  Index outer = 1;
  Index extent = 1;
  Index inner = 1;

  Index result_size() const { return outer * inner; }
};

/// out, from `out_offset` on, = function(in). Nothing else writes that part of out.
template <class Function>
struct Unary {
  Function function;
  ValueId in = kNoValue;
  ValueId out = kNoValue;
  Index out_offset = 0;
};

/// in_gradient = the derivative of `forward` times out_gradient.
template <class Function>
struct UnaryGradient {
  Unary<Function> forward;
  ValueId in_gradient = kNoValue;
  ValueId out_gradient = kNoValue;
};

using Apply = Unary<Mapping>;
using Reduce = Unary<Reduction>;

/// out += scale * map(in), for each member of a batch. Its gradient is the transposed map.
template <class Map>
struct Linear {
  std::shared_ptr<const Map> map;
  Access out, in;
  Index count = 1;
  double scale = 1;
  /// How many consecutive entries a sparse matrix's row or column stands for.
  Index width = 1;
  bool is_transposed = false;
};

/// With a matrix product after it, this is a convolution.
using Unfold = Linear<Window>;
/// Its batch has one member.
using SparseProduct = Linear<SparseMatrix>;

struct Target {
  Index position = 0;
  double value = 1;
};

/// A loss for each row of an array. Hinge takes a row's first entry as the better one, and
/// Preference its first half. An entry with no Target has target 0.
struct LossRows {
  LossKind kind = kLoss<ops::Value>;
  Index width = 1;
  double margin = 1;
  /// Each row's share of the objective.
  std::vector<double> weights;
  Lists<Target> targets;
};

/// Appends each row's loss to the run's results, and sets the gradient if there is one.
struct Loss {
  LossRows rows;
  ValueId in = kNoValue;
  ValueId gradient = kNoValue;
};

struct Fixpoint;
using Instruction = std::variant<Contract, Apply, Reduce, UnaryGradient<Mapping>,
                                 UnaryGradient<Reduction>, Unfold, SparseProduct, Loss, Fixpoint>;

/// Starts `state` at zero, and replaces it by the `next` that the body computes until it settles.
struct Fixpoint {
  /// The node whose value starts at an offset of the state.
  struct Part {
    Index offset;
    int node;
  };
  ValueId state = kNoValue;
  ValueId next = kNoValue;
  std::vector<Instruction> body;
  std::vector<Part> parts;
};

/// Part of a table's gradient, left as its factors: row k gets scale * weight[k] * source[k].
struct RowTerms {
  Access rows, weights, sources;
  Index count = 0;
  double scale = 1;
};

struct TableGradient {
  const Table* table = nullptr;
  ValueId dense = kNoValue;
  std::vector<RowTerms> row_terms;
};

/// Straight-line code for one batch.
struct Program {
  std::vector<Value> values{Value{1}};
  std::vector<Instruction> instructions;
  std::vector<TableGradient> gradients;
  /// The values that are read from outside.
  std::vector<ValueId> results;

  ValueId add_value(Index size, const Table* table = nullptr) {
    values.push_back({size, table});
    return static_cast<ValueId>(values.size()) - 1;
  }
};

/// out += scale * in, for `count` runs of `size` consecutive elements.
inline Contract add_runs(Access out, Access in, Index count, Index size, double scale = 1) {
  return {std::move(out), std::move(in), {}, count, {{size, 1, 1, 0}}, scale};
}

/// Whether the instruction's gradient reads its result, which must therefore stay as it is.
inline bool needs_its_result(const Instruction& instruction) {
  return std::holds_alternative<Apply>(instruction) ||
         std::holds_alternative<Reduce>(instruction) ||
         std::holds_alternative<Fixpoint>(instruction);
}

/// The array that an instruction writes, or kNoValue.
ValueId result_of(const Instruction& instruction);
/// Those that it computes it from, filled up with kOne. A fixpoint's body has more.
std::array<ValueId, 3> inputs_of(const Instruction& instruction);

}  // namespace tprism
