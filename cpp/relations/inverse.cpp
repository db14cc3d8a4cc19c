#include "relations/inverse.hpp"

#include <Eigen/LU>
#include <vector>

#include "facts/row_sum.hpp"
#include "support/error.hpp"
#include "support/key_index.hpp"
#include "support/parallel.hpp"

namespace tprism {
namespace {

/// The factorisation is one library call, which cannot be interrupted.
constexpr Index kMostVertices = 4096;
constexpr Index kColumnsAtOnce = 128;

}  // namespace

/// It solves the transposed system, whose columns are diagonally dominant, so that no rows are
/// exchanged. Elimination then never subtracts from an entry off the diagonal: a zero stays exactly
/// zero, and rounding cannot invent a path.
Relation paths_by_inverse(const Relation& matrix) {
  KeyIndex<Id> vertices;
  Index longest = 0;
  matrix.for_each_row([&](const Id* from, const Row& row) {
    vertices.insert(*from);
    row.for_each([&](Id to) { vertices.insert(to); });
    longest = std::max(longest, row.count());
  });
  const Index count = vertices.size();
  if (count > kMostVertices) {
    throw Error(Fault::Limit,
                "closure by inverse takes at most 4096 constants, and this relation has " +
                    std::to_string(count) + "; use the method auto");
  }
  const Reservation two_matrices(2 * count * count * Index{sizeof(double)});
  Eigen::MatrixXd steps = Eigen::MatrixXd::Zero(count, count);
  matrix.for_each_row([&](const Id* from, const Row& row) {
    row.for_each([&](Id to) {
      steps(vertices.find(to), vertices.find(*from)) = 1.0 / static_cast<double>(1 + longest);
    });
  });
  Eigen::MatrixXd system = Eigen::MatrixXd::Identity(count, count) - steps;
  const Eigen::PartialPivLU<Eigen::Ref<Eigen::MatrixXd>> factors(system);
  const auto& order = factors.permutationP().indices();
  if (!std::is_sorted(order.begin(), order.end())) {
    throw Error(Fault::NotFinite,
                "rounding upset the pivots, so the inverse could show false paths");
  }
  in_parallel(threads_for(count * count), [&](Worker worker) {
    const Range share = worker.share(count);
    for (Index first = share.begin; first < share.end; first += kColumnsAtOnce) {
      poll();
      auto columns = steps.middleCols(first, std::min(kColumnsAtOnce, share.end - first));
      system.triangularView<Eigen::UnitLower>().solveInPlace(columns);
      system.triangularView<Eigen::Upper>().solveInPlace(columns);
    }
  });
  Relation paths(2);
  RowSum sum;
  for (Index from = 0; from < count; ++from) {
    for (Index to = 0; to < count; ++to) {
      if (steps(to, from) > 0) sum.add(vertices.keys()[to]);
    }
    paths.add_row(&vertices.keys()[from], sum.take());
  }
  return paths;
}

}  // namespace tprism
