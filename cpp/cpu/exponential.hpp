#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

#include "cpu/arrays.hpp"

/// Eigen's exp and log1p guard every range, and each of their steps waits for the last.
/// These take only what a softmax and a softplus need, and are within 4 units of the last place.
namespace tprism::cpu {

/// By Estrin's scheme, whose products do not wait for each other. `terms` begins with the constant.
template <class Number, std::size_t Count>
EIGEN_ALWAYS_INLINE Number polynomial(const Number (&terms)[Count], Number x) {
  if constexpr (Count == 1) {
    return terms[0];
  } else {
    Number pairs[(Count + 1) / 2];
    for (std::size_t k = 0; k < Count; k += 2) {
      pairs[k / 2] = k + 1 < Count ? packets::pmadd(terms[k + 1], x, terms[k]) : terms[k];
    }
    return polynomial(pairs, packets::pmul(x, x));
  }
}

/// 1 + x * (the series that has 1 / divisors[k] for x^k). The 1 comes last, to round only once.
template <class T, class Number, std::size_t Count>
EIGEN_ALWAYS_INLINE Number one_plus_series(const std::array<T, Count>& divisors, Number x) {
  Number terms[Count];
  for (std::size_t k = 0; k < Count; ++k) terms[k] = packets::pset1<Number>(1 / divisors[k]);
  return packets::pmadd(x, polynomial(terms, x), packets::pset1<Number>(1));
}

template <class T>
struct ExpConstants;

template <>
struct ExpConstants<float> {
  using Word = std::uint32_t;
  static constexpr std::array<float, 7> kFactorials{1, 2, 6, 24, 120, 720, 5040};
  /// The first part ends in zeros, so its multiples are exact.
  static constexpr std::array<float, 2> kLogOfTwo{0x1.62e4p-1F, 0x1.7f7d1cp-20F};
  /// Adding it rounds to an integer, and leaves that in the low bits as a biased exponent.
  static constexpr float kRounder = 0x1.8p23F + 127;
};

template <>
struct ExpConstants<double> {
  using Word = std::uint64_t;
  static constexpr std::array<double, 13> kFactorials{
      1, 2, 6, 24, 120, 720, 5040, 40320, 362880, 3628800, 39916800, 479001600, 6227020800};
  static constexpr std::array<double, 2> kLogOfTwo{0x1.62e42feep-1, 0x1.a39ef35793c76p-33};
  static constexpr double kRounder = 0x1.8p52 + 1023;
};

/// For NaN, and for x up to 0 where the result is not subnormal.
template <class T, class Number>
EIGEN_ALWAYS_INLINE Number exp_of_negative(Number x) {
  using Constants = ExpConstants<T>;
  using Bits [[gnu::vector_size(sizeof(Number))]] = typename Constants::Word;
  const Number rounder = packets::pset1<Number>(Constants::kRounder);
  Number power = packets::pmadd(x, packets::pset1<Number>(static_cast<T>(M_LOG2E)), rounder);
  const Number doublings = packets::psub(power, rounder);
  for (const T part : Constants::kLogOfTwo) {
    x = packets::pmadd(doublings, packets::pset1<Number>(-part), x);
  }
  Bits bits;
  std::memcpy(&bits, &power, sizeof(bits));
  bits <<= std::numeric_limits<T>::digits - 1;
  std::memcpy(&power, &bits, sizeof(bits));
  return packets::pmul(one_plus_series(Constants::kFactorials, x), power);
}

/// For x from 0 to 1, and NaN: 2 atanh(x / (2 + x)).
template <class Number>
EIGEN_ALWAYS_INLINE Number log1p_of_fraction(Number x) {
  constexpr std::array<double, 16> kOdd{3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31, 33};
  const Number ratio = packets::pdiv(x, packets::padd(x, packets::pset1<Number>(2)));
  // Higher powers of a small ratio would be subnormal, which is slow, and add nothing.
  const Number bounded = packets::pmax(ratio, packets::pset1<Number>(1e-9));
  return packets::pmul(packets::padd(ratio, ratio),
                       one_plus_series(kOdd, packets::pmul(bounded, bounded)));
}

/// The larger of the two, or NaN if `x` is.
template <class T, class Number>
EIGEN_ALWAYS_INLINE Number at_least(T bound, Number x) {
  const Number lowest = packets::pset1<Number>(bound);
  return lowest > x ? lowest : x;
}

/// exp(score - largest), but not so small that it would soon be subnormal, and slow the products
/// that follow. NaN passes through.
template <class T, class Number>
EIGEN_ALWAYS_INLINE Number softmax_term(Number score, Number largest) {
  return exp_of_negative<T>(at_least(T{-50}, packets::psub(score, largest)));
}

}  // namespace tprism::cpu
