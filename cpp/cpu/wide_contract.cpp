#include "cpu/wide_contract.hpp"

#include <limits>

#include "backend/nest.hpp"
#include "cpu/gemm.hpp"
#include "cpu/traversal.hpp"
#include "cpu/wide.hpp"

namespace tprism::cpu {
namespace {

constexpr Index kNoPower = std::numeric_limits<Index>::min() / 8;

/// One factor of a matrix product as doubles, with a power of two taken out of each line. A line
/// runs along the depth.
struct ScaledLines {
  std::vector<double> numbers;
  std::vector<Index> powers;

  /// False if a line's entries differ so much that their products could underflow.
  template <class At>
  bool fill(Index lines, Index depth, const At& at) {
    constexpr Index kWidestLine = 480;
    numbers.resize(lines * depth);
    powers.assign(lines, kNoPower);
    for (Index line = 0; line < lines; ++line) {
      for (Index k = 0; k < depth; ++k)
        powers[line] = std::max(powers[line], at(line, k).exponent());
      for (Index k = 0; k < depth; ++k) {
        const Wide entry = at(line, k);
        if (!entry.is_finite() ||
            (!entry.is_zero() && entry.exponent() < powers[line] - kWidestLine))
          return false;
        numbers[line * depth + k] = entry.over(powers[line]);
      }
    }
    return true;
  }
};

/// Each member of a batch has its own scale, and in a gradient the batch is the depth. So the
/// left's scale at each depth is first moved over to the right, where it mostly cancels.
bool multiply_scaled(const Nest& nest, Wide scale, Wide* out, const Wide* left, const Wide* right) {
  const Loop& rows = nest.rows;
  const Loop& columns = nest.columns;
  const Loop& depth = nest.inner;
  std::vector<Index> moved(depth.extent, kNoPower);
  for (Index row = 0; row < rows.extent; ++row) {
    for (Index k = 0; k < depth.extent; ++k) {
      moved[k] = std::max(moved[k], left[row * rows.left + k * depth.left].exponent());
    }
  }
  const Index of_zero = Wide(0).exponent();
  ScaledLines first;
  ScaledLines second;
  const auto left_at = [&](Index row, Index k) {
    return left[row * rows.left + k * depth.left].shifted(-moved[k]);
  };
  const auto right_at = [&](Index column, Index k) {
    const Wide entry = right[column * columns.right + k * depth.right];
    return moved[k] == of_zero ? entry * Wide(0) : entry.shifted(moved[k]);
  };
  if (!first.fill(rows.extent, depth.extent, left_at) ||
      !second.fill(columns.extent, depth.extent, right_at))
    return false;
  std::vector<double> product(rows.extent * columns.extent);
  gemm(Gemm<double>{rows.extent,
                    columns.extent,
                    depth.extent,
                    {first.numbers.data(), depth.extent, false},
                    {second.numbers.data(), depth.extent, true},
                    {product.data(), columns.extent, false},
                    1,
                    true});
  for (Index row = 0; row < rows.extent; ++row) {
    for (Index column = 0; column < columns.extent; ++column) {
      out[row * rows.out + column] += scale * Wide(product[row * columns.extent + column],
                                                   first.powers[row] + second.powers[column]);
    }
  }
  return true;
}

void add_run(Loop loop, Wide scale, Wide* out, const Wide* left, const Wide* right) {
  const auto first = [=](Index k) { return left[k * loop.left]; };
  const auto second = [=](Index k) { return right[k * loop.right]; };
  if (loop.out == 0) return out->add_product(scale, Wide::dot(loop.extent, first, second));
  const Wide shared = scale * *right;
  for (Index k = 0; k < loop.extent; ++k)
    out[k * loop.out].add_product(first(k), loop.right == 0 ? shared : scale * second(k));
}

}  // namespace

void contract_wide(const ContractCall& call) {
  if (call.fresh) std::fill_n(static_cast<Wide*>(call.out.data), call.out.size, Wide{});
  const Nest nest = arrange_loops(call);
  const Wide scale(call.scale);
  traverse<Wide>(nest, [&](Wide* out, const Wide* left, const Wide* right) {
    poll_now_and_then();
    if (nest.kernel == Nest::Kernel::Matrix && multiply_scaled(nest, scale, out, left, right))
      return;
    const Loop& inner = nest.inner;
    for (Index row = 0; row < nest.rows.extent; ++row) {
      for (Index column = 0; column < nest.columns.extent; ++column) {
        const auto start = [&](Index Loop::*stride) {
          return row * (nest.rows.*stride) + column * (nest.columns.*stride);
        };
        add_run(inner, scale, out + start(&Loop::out), left + start(&Loop::left),
                right + start(&Loop::right));
      }
      if (nest.kernel == Nest::Kernel::Matrix) poll();
    }
  });
}

}  // namespace tprism::cpu
