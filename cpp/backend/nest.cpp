#include "backend/nest.hpp"

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "planner/loops.hpp"

namespace tprism {
namespace {

/// A smaller product is over before a library call has begun.
constexpr Index kSmallestMatrixProduct = 4096;

void swap_inputs(ContractCall& call) {
  std::swap(call.left, call.right);
  for (Loop& loop : call.loops) std::swap(loop.left, loop.right);
}

/// An evenly spaced batch is one more loop.
void fold_batch(ContractCall& call) {
  if (call.out.offsets.is_listed() || call.left.offsets.is_listed() ||
      call.right.offsets.is_listed()) {
    return;
  }
  call.loops.insert(call.loops.begin(), {std::exchange(call.count, 1), call.out.offsets.step(),
                                         call.left.offsets.step(), call.right.offsets.step()});
}

bool covers_result(const ContractCall& call) {
  if (call.out.offsets.is_listed() || call.out.offsets[0] != 0) return false;
  std::vector<Loop> loops = call.loops;
  if (call.count > 1) loops.push_back({call.count, call.out.offsets.step()});
  return entries_covered(std::move(loops)) == call.out.size;
}

bool is_matrix(const Loop& a, const Loop& b, Index Loop::*stride) {
  return (a.*stride == 1 && b.*stride >= a.extent) || (b.*stride == 1 && a.*stride >= b.extent);
}

/// Takes the largest three loops that form a matrix product with unit-stride result columns.
bool take_matrix_product(Nest& nest) {
  std::vector<Loop>& loops = nest.outer.loops;
  const auto columns = std::find_if(loops.begin(), loops.end(), [](const Loop& loop) {
    return loop.out == 1 && (loop.left == 0) != (loop.right == 0);
  });
  if (columns == loops.end()) return false;
  if (columns->right == 0) swap_inputs(nest.outer);
  std::array<const Loop*, 3> best{};
  Index largest = kSmallestMatrixProduct - 1;
  for (const Loop& rows : loops) {
    if (rows.right != 0 || !is_matrix(rows, *columns, &Loop::out)) continue;
    for (const Loop& depth : loops) {
      const Index work = rows.extent * columns->extent * depth.extent;
      if (depth.out != 0 || work <= largest || !is_matrix(rows, depth, &Loop::left) ||
          !is_matrix(depth, *columns, &Loop::right)) {
        continue;
      }
      largest = work;
      best = {&rows, &*columns, &depth};
    }
  }
  if (best[0] == nullptr) return false;
  std::tie(nest.rows, nest.columns, nest.inner) = std::tie(*best[0], *best[1], *best[2]);
  std::sort(best.rbegin(), best.rend());
  for (const Loop* taken : best) loops.erase(loops.begin() + (taken - loops.data()));
  nest.kernel = Nest::Kernel::Matrix;
  return true;
}

bool is_contiguous(const Loop& loop) {
  return loop.out <= 1 && loop.left <= 1 && loop.right <= 1 &&
         loop.out + loop.left + loop.right > 0;
}

/// A copy whose rows become columns. One loop at a time would use one entry of each cache line.
bool take_transposition(Nest& nest) {
  constexpr Index kShortest = 4;
  std::vector<Loop>& loops = nest.outer.loops;
  const auto is_columns = [](const Loop& loop) {
    return loop.out == 1 && (loop.left == 0 || loop.right == 0) && loop.left + loop.right > 1 &&
           loop.extent >= kShortest;
  };
  const auto columns = std::find_if(loops.begin(), loops.end(), is_columns);
  if (columns == loops.end()) return false;
  if (columns->left == 0) swap_inputs(nest.outer);
  const auto rows = std::find_if(loops.begin(), loops.end(), [](const Loop& loop) {
    return loop.out > 1 && loop.left == 1 && loop.right == 0 && loop.extent >= kShortest;
  });
  if (rows == loops.end()) return false;
  std::tie(nest.rows, nest.columns) = std::tie(*rows, *columns);
  const auto earlier = std::min(rows, columns);
  loops.erase(std::max(rows, columns));
  loops.erase(earlier);
  nest.kernel = Nest::Kernel::Transpose;
  return true;
}

void take_vector_loop(Nest& nest) {
  using Kernel = Nest::Kernel;
  std::vector<Loop>& loops = nest.outer.loops;
  if (loops.empty()) return;
  const auto best = std::max_element(loops.begin(), loops.end(), [](const Loop& a, const Loop& b) {
    return std::pair(is_contiguous(a), a.extent) < std::pair(is_contiguous(b), b.extent);
  });
  if (best->left == 0) swap_inputs(nest.outer);
  const Loop inner = nest.inner = *best;
  loops.erase(best);
  if (!is_contiguous(inner)) return;
  if (inner.out == 0) {
    nest.kernel = inner.right == 1 ? Kernel::Dot : Kernel::Sum;
  } else if (inner.left == 0) {
    nest.kernel = Kernel::Fill;
  } else {
    nest.kernel = inner.right == 1 ? Kernel::Multiply : Kernel::Axpy;
  }
}

}  // namespace

Index Nest::kernel_calls() const {
  Index calls = outer.count;
  for (const Loop& loop : outer.loops) calls *= loop.extent;
  return calls;
}

Nest arrange_loops(ContractCall call) {
  fold_batch(call);
  merge_loops(call.loops);
  const bool covers = call.fresh && covers_result(call);
  Nest nest;
  nest.outer = std::move(call);
  if (!take_matrix_product(nest) && !take_transposition(nest)) take_vector_loop(nest);
  const std::vector<Loop>& loops = nest.outer.loops;
  nest.writes_once =
      covers && nest.kernel != Nest::Kernel::Strided &&
      (nest.outer.count == 1 || !nest.outer.out.offsets.is_shared()) &&
      std::none_of(loops.begin(), loops.end(), [](const Loop& loop) { return loop.out == 0; });
  return nest;
}

}  // namespace tprism
