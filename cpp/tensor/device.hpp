#pragma once

#include "support/index.hpp"
#include "support/settings.hpp"

namespace tprism {

/// Memory that holds numbers of one precision. Counts are in elements. The host must not read
/// or write through the pointers, which may belong to a GPU.
class Device {
 public:
  virtual ~Device() = default;

  virtual const char* name() const = 0;
  virtual Precision precision() const = 0;
  virtual void* allocate(Index count) const = 0;
  virtual void release(void* data) const noexcept = 0;
  virtual void zero(void* data, Index count) const = 0;
  virtual void copy(const void* from, void* to, Index count) const = 0;
  virtual void upload(const double* from, void* to, Index count) const = 0;
  virtual void download(const void* from, double* to, Index count) const = 0;

  virtual Index element_size() const { return precision() == Precision::Single ? 4 : 8; }

  void* advance(void* data, Index count) const {
    return static_cast<char*>(data) + count * element_size();
  }
};

}  // namespace tprism
