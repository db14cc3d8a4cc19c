#include "messages/block.hpp"

#include <algorithm>

namespace tprism::weighted {

Buffer BufferPool::take(Index count) {
  while (!free_.empty()) {
    Buffer buffer = std::move(free_.back());
    free_.pop_back();
    if (buffer.size() >= count) return buffer;
  }
  // Messages grow with their space.
  return {cpu_backend(Precision::Double), count + count / 8 + 1};
}

void BufferPool::give_back(Buffer buffer) noexcept {
  try {
    free_.push_back(std::move(buffer));
  } catch (const std::bad_alloc&) {
    // It is freed instead.
  }
}

Block::~Block() {
  if (host_) pool_.give_back(std::move(*host_));
}

double* Block::storage(const Accelerator* gpu) {
  if (gpu == nullptr && !host_) host_ = pool_.take(count_);
  if (gpu != nullptr && !device_) device_.emplace(gpu->at(Precision::Double), count_);
  return static_cast<double*>((gpu != nullptr ? device_ : host_)->at(0));
}

const double* Block::read(const Accelerator* gpu) {
  double* const wanted = storage(gpu);
  if (gpu == written_on_ || is_on_both_) return wanted;
  if (gpu != nullptr) {
    device_->device().upload(storage(nullptr), wanted, count_);
  } else {
    device_->device().download(storage(written_on_), wanted, count_);
  }
  is_on_both_ = true;
  return wanted;
}

double* Block::update(const Accelerator* gpu) {
  read(gpu);
  return overwrite(gpu);
}

double* Block::overwrite(const Accelerator* gpu) {
  double* const wanted = storage(gpu);
  written_on_ = gpu;
  is_on_both_ = false;
  return wanted;
}

void Block::assign(Block& source, Index count, double rest) {
  const Accelerator* const gpu = source.place();
  double* const own = overwrite(gpu);
  if (gpu == nullptr) {
    std::fill(std::copy_n(source.read(), count, own), own + count_, rest);
    return;
  }
  gpu->copy(source.read(gpu), own, count);
  if (count < count_) gpu->fill(own + count, rest, count_ - count);
}

}  // namespace tprism::weighted
