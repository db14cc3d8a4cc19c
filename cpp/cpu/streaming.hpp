#pragma once

#include <memory>

#include "backend/nest.hpp"

/// A long batch of dot products or scaled sums that reads a large input at random. It runs in the
/// order of that input's rows, so each comes from memory once and stays in registers.
namespace tprism::cpu {

/// Null if the nest is of another kind. It needs no data, and the offsets remember it.
template <class T>
std::shared_ptr<const RowOrder> order_to_stream(const Nest& nest);

template <class T>
void stream(const Nest& nest, const RowOrder& order);

}  // namespace tprism::cpu
