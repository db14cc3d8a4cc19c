#pragma once

#include "cpu/gemm.hpp"

namespace tprism::cpu {

/// A single-threaded matrix product, with tiles of the result held in vector registers.
template <class T>
void multiply_packed(const Gemm<T>& product);

}  // namespace tprism::cpu
