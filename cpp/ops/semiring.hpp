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

/// SumProduct and MaxProduct on logarithms. They take single numbers only.
struct LogSum {
  static constexpr double kZero = -std::numeric_limits<double>::infinity();
  static constexpr double kOne = 0;
  static double plus(double a, double b) {
    const double larger = a < b ? b : a;
    return std::isinf(larger) ? larger : larger + std::log1p(std::exp(-std::abs(a - b)));
  }
  static double times(double a, double b) { return a + b; }
};

struct LogMax : LogSum {
  static double plus(double a, double b) { return a < b ? b : a; }
};

/// Those that users name, and that dense messages can be in.
using Semirings = ops::List<SumProduct, MaxProduct, MinPlus>;
using AllSemirings = Semirings::With<LogSum, LogMax>;

/// A position in AllSemirings.
enum class Semiring : int {};

template <class Ring>
constexpr Semiring kSemiring{AllSemirings::number_of<Ring>()};

/// Calls `use` with an object of the semiring's type.
template <class Among = Semirings, class Use>
auto in_semiring(Semiring semiring, const Use& use) {
  using Result = decltype(use(SumProduct{}));
  if constexpr (std::is_void_v<Result>) {
    Among::with(static_cast<int>(semiring), use);
  } else {
    Result result{};
    Among::with(static_cast<int>(semiring), [&](auto ring) { result = use(ring); });
    return result;
  }
}

inline bool takes_logs(Semiring semiring) {
  return semiring == kSemiring<LogSum> || semiring == kSemiring<LogMax>;
}

inline double zero_of(Semiring semiring) {
  return in_semiring<AllSemirings>(semiring, [](auto ring) { return ring.kZero; });
}

inline double one_of(Semiring semiring) {
  return in_semiring<AllSemirings>(semiring, [](auto ring) { return ring.kOne; });
}

inline double plus_in(Semiring semiring, double a, double b) {
  return in_semiring<AllSemirings>(semiring, [=](auto ring) { return ring.plus(a, b); });
}

}  // namespace tprism
