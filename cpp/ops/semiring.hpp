#pragma once

#include <limits>

namespace tprism {

enum class Semiring { SumProduct, MaxProduct, MinPlus };

struct SumProduct {
  static constexpr double kZero = 0;
  static constexpr double kOne = 1;
  static constexpr double plus(double a, double b) { return a + b; }
  static constexpr double times(double a, double b) { return a * b; }
};

/// Of numbers that are not negative.
struct MaxProduct {
  static constexpr double kZero = 0;
  static constexpr double kOne = 1;
  static constexpr double plus(double a, double b) { return a < b ? b : a; }
  static constexpr double times(double a, double b) { return a * b; }
};

struct MinPlus {
  static constexpr double kZero = std::numeric_limits<double>::infinity();
  static constexpr double kOne = 0;
  static constexpr double plus(double a, double b) { return b < a ? b : a; }
  static constexpr double times(double a, double b) { return a + b; }
};

/// Calls `use` with an object of the semiring's type.
template <class Use>
auto in_semiring(Semiring semiring, const Use& use) {
  if (semiring == Semiring::MaxProduct) return use(MaxProduct{});
  if (semiring == Semiring::MinPlus) return use(MinPlus{});
  return use(SumProduct{});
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
