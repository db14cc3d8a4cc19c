#pragma once

#include <limits>

#include "ops/functions.hpp"

/// The operations take single numbers or vector registers.
namespace tprism {

struct SumProduct {
  static constexpr const char* kName = "sum_product";
  static constexpr double kZero = 0;
  static constexpr double kOne = 1;
  template <class N>
  static constexpr N plus(N a, N b) {
    return a + b;
  }
  template <class N>
  static constexpr N times(N a, N b) {
    return a * b;
  }
};

/// Of numbers that are not negative.
struct MaxProduct {
  static constexpr const char* kName = "max_product";
  static constexpr double kZero = 0;
  static constexpr double kOne = 1;
  template <class N>
  static constexpr N plus(N a, N b) {
    return a < b ? b : a;
  }
  template <class N>
  static constexpr N times(N a, N b) {
    return a * b;
  }
};

struct MinPlus {
  static constexpr const char* kName = "min_plus";
  static constexpr double kZero = std::numeric_limits<double>::infinity();
  static constexpr double kOne = 0;
  template <class N>
  static constexpr N plus(N a, N b) {
    return b < a ? b : a;
  }
  template <class N>
  static constexpr N times(N a, N b) {
    return a + b;
  }
};

using Semirings = ops::List<SumProduct, MaxProduct, MinPlus>;

/// A position in Semirings.
enum class Semiring : int {};

template <class Ring>
constexpr Semiring kSemiring{Semirings::number_of<Ring>()};

/// Calls `use` with an object of the semiring's type.
template <class Use>
auto in_semiring(Semiring semiring, const Use& use) {
  using Result = decltype(use(SumProduct{}));
  if constexpr (std::is_void_v<Result>) {
    Semirings::with(static_cast<int>(semiring), use);
  } else {
    Result result{};
    Semirings::with(static_cast<int>(semiring), [&](auto ring) { result = use(ring); });
    return result;
  }
}

inline double zero_of(Semiring semiring) {
  return in_semiring(semiring, [](auto ring) { return ring.kZero; });
}

inline double one_of(Semiring semiring) {
  return in_semiring(semiring, [](auto ring) { return ring.kOne; });
}

inline double plus_in(Semiring semiring, double a, double b) {
  return in_semiring(semiring, [=](auto ring) { return ring.plus(a, b); });
}

}  // namespace tprism
