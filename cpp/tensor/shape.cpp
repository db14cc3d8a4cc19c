#include "tensor/shape.hpp"

#include <numeric>

#include "support/memory.hpp"

namespace tprism {

Index element_count(const Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), Index{1}, checked_product);
}

std::vector<Index> strides_of(const Shape& shape) {
  std::vector<Index> strides(shape.size(), 1);
  for (Index axis = length(shape) - 1; axis > 0; --axis) {
    strides[axis - 1] = checked_product(strides[axis], shape[axis]);
  }
  return strides;
}

std::string to_string(const Shape& shape) {
  std::string text = "[";
  for (const Index extent : shape) {
    if (text.size() > 1) text += ',';
    text += std::to_string(extent);
  }
  return text + "]";
}

}  // namespace tprism
