#pragma once

#include <algorithm>
#include <memory>

#include "messages/block.hpp"

namespace tprism::weighted {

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
  BlockPtr block;
  BlockPtr block_gradient;

  bool is_dense() const { return block != nullptr; }
  const Accelerator* gpu() const { return is_dense() ? block->place() : nullptr; }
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
  const Accelerator* const gpu = message.gpu();
  std::vector<int> doubtful;
  for (int column = 0; column < message.width; ++column) {
    if (skips(column)) continue;
    if (gpu != nullptr) {
      doubtful.push_back(column);
      continue;
    }
    const double* first = message.block->read() + column * message.stride();
    if (std::any_of(first, first + message.lanes, [zero](double x) { return x != zero; })) {
      use(column);
    }
  }
  if (doubtful.empty()) return;
  for (const int column : gpu->active_columns(doubtful, message.block->read(gpu), message.lanes,
                                              message.stride(), zero)) {
    use(column);
  }
}

}  // namespace tprism::weighted
