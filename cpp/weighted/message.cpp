#include "weighted/message.hpp"

#include "executor/backend.hpp"

namespace tprism::weighted {

Block BlockPool::take(Index count) {
  auto found = std::find_if(free_.rbegin(), free_.rend(),
                            [count](const auto& buffer) { return buffer->size() >= count; });
  std::unique_ptr<Buffer> buffer;
  if (found != free_.rend()) {
    buffer = std::move(*found);
    free_.erase(std::next(found).base());
  } else {
    made_ -= length(free_);
    free_.clear();
    // Messages grow with their space. There is room to take each block back without allocating.
    buffer = std::make_unique<Buffer>(cpu_backend(Precision::Double), count + count / 8 + 1);
    if (++made_ > static_cast<Index>(free_.capacity())) free_.reserve(2 * made_);
  }
  auto* const data = static_cast<double*>(buffer->at(0));
  return {data, [this, held = buffer.release()](double* /*data*/) { free_.emplace_back(held); }};
}

}  // namespace tprism::weighted
