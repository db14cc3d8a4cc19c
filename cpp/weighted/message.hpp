#pragma once

#include <memory>
#include <vector>

#include "equations/semiring.hpp"
#include "tensor/buffer.hpp"

namespace tprism::weighted {

/// Doubles that go back to their pool when the last holder lets go.
using Block = std::shared_ptr<double>;

/// Fresh pages cost more than a product on them, so dense messages use the same ones again.
class BlockPool {
 public:
  /// Uninitialised. The pool must outlive it.
  Block take(Index count);

 private:
  std::vector<std::unique_ptr<Buffer>> free_;
  Index made_ = 0;
};

/// A weight for each column of a space, in each lane. A lane is one query of a batch.
struct Message {
  Index lanes = 0;
  /// Whether it depends on a parameter.
  bool varies = false;

  /// Sparse: lane k has entries `starts[k]` up to `starts[k + 1]`, in any order, and none is zero.
  CountedVector<Index> starts;
  CountedVector<int> columns;
  CountedVector<double> values;
  CountedVector<double> gradient;

  /// Dense: `width` columns, each of `stride()` numbers. Later columns are zero.
  Index width = 0;
  Block block;
  Block block_gradient;

  bool is_dense() const { return block != nullptr; }
  /// Lanes fill whole vector registers.
  Index stride() const { return lanes == 1 ? 1 : (lanes + 7) / 8 * 8; }
  Index size() const { return is_dense() ? width * stride() : length(values); }
};

/// Null where every weight is zero.
using MessagePtr = std::shared_ptr<Message>;

/// Calls `use(column)` at least once for each column that some lane has, unless `skips(column)`.
template <class Skips, class Use>
void for_active_columns(const Message& message, double zero, const Skips& skips, const Use& use) {
  for (const int column : message.columns) {
    if (!skips(column)) use(column);
  }
  for (int column = 0; column < message.width; ++column) {
    if (skips(column)) continue;
    const double* first = message.block.get() + column * message.stride();
    if (std::any_of(first, first + message.lanes, [zero](double x) { return x != zero; })) {
      use(column);
    }
  }
}

}  // namespace tprism::weighted
