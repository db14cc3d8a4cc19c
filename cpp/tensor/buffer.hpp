#pragma once

#include <memory>

#include "support/memory.hpp"
#include "tensor/device.hpp"

namespace tprism {

/// Owns uninitialised elements on a device, and counts them against the memory limit.
class Buffer {
 public:
  Buffer(const Device& device, Index count)
      : reservation_(count * device.element_size()),
        data_(count > 0 ? device.allocate(count) : nullptr, Release{&device}),
        count_(count) {}

  const Device& device() const { return *data_.get_deleter().device; }
  Index size() const { return count_; }
  void* at(Index offset) const { return device().advance(data_.get(), offset); }

 private:
  struct Release {
    const Device* device;
    void operator()(void* data) const { device->release(data); }
  };

  Reservation reservation_;
  std::unique_ptr<void, Release> data_;
  Index count_;
};

}  // namespace tprism
