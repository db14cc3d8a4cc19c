#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <unsupported/Eigen/SpecialFunctions>

#include "cpu/arrays.hpp"

namespace tprism::cpu {

/// A vector register of numbers, with what ops/functions.hpp has for a single one.
template <class T>
class Register {
 public:
  static constexpr Index kSize = kLanesOf<Packet<T>>;

  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  explicit Register(Number number) : numbers_(packets::pset1<Packet<T>>(static_cast<T>(number))) {}

  /// With 1 after the first `count`, for which no function is slow.
  static Register load(const T* from, Index count) {
    if (count == kSize) return of(packets::ploadu<Packet<T>>(from));
    Padded padded;
#pragma omp simd
    for (Index k = 0; k < kSize; ++k) padded[k] = k < count ? from[k] : 1;
    return of(packets::ploadu<Packet<T>>(padded.data()));
  }

  void store(T* to, Index count) const {
    if (count == kSize) return packets::pstoreu(to, numbers_);
    const Padded padded = each();
#pragma omp simd
    for (Index k = 0; k < kSize; ++k) {
      if (k < count) to[k] = padded[k];
    }
  }

  /// With 0 after the first `count`.
  Register first(Index count) const {
    return count == kSize
               ? *this
               : choose(of(packets::plset<Packet<T>>(0)) < Register(count), *this, Register(0));
  }
  T sum() const { return packets::predux(numbers_); }

  friend Register operator+(Register a, Register b) {
    return of(packets::padd(a.numbers_, b.numbers_));
  }
  friend Register operator-(Register a, Register b) {
    return of(packets::psub(a.numbers_, b.numbers_));
  }
  friend Register operator*(Register a, Register b) {
    return of(packets::pmul(a.numbers_, b.numbers_));
  }
  friend Register operator/(Register a, Register b) {
    return of(packets::pdiv(a.numbers_, b.numbers_));
  }
  friend Register operator-(Register a) { return of(packets::pnegate(a.numbers_)); }
  friend Register operator<(Register a, Register b) {
    return of(packets::pcmp_lt(a.numbers_, b.numbers_));
  }
  friend Register operator<=(Register a, Register b) {
    return of(packets::pcmp_le(a.numbers_, b.numbers_));
  }
  friend Register operator==(Register a, Register b) {
    return of(packets::pcmp_eq(a.numbers_, b.numbers_));
  }
  friend Register choose(Register condition, Register if_so, Register if_not) {
    return of(packets::pselect(condition.numbers_, if_so.numbers_, if_not.numbers_));
  }
  friend Register abs(Register x) { return of(packets::pabs(x.numbers_)); }

  /// Eigen's clamps its argument, which would turn exp(-inf) into a positive number.
  friend Register exp(Register x) {
    constexpr T kLowest = (std::numeric_limits<T>::min_exponent + 1) * static_cast<T>(M_LN2);
    if (x.has_below(kLowest)) return x.one_by_one([](T one) { return std::exp(one); });
    return of(packets::pexp(x.numbers_));
  }
  /// Eigen's takes subnormal numbers for the smallest normal one.
  friend Register log(Register x) {
    if (x.has_below(std::numeric_limits<T>::min())) {
      return x.one_by_one([](T one) { return std::log(one); });
    }
    return of(packets::plog(x.numbers_));
  }
  friend Register sqrt(Register x) {
    return x.one_by_one([](T one) { return std::sqrt(one); });
  }
  friend Register log1p(Register x) {
    if constexpr (packets::packet_traits<T>::HasLog1p)
      return of(packets::plog1p(x.numbers_));
    else
      return x.one_by_one([](T one) { return std::log1p(one); });
  }
  friend Register tanh(Register x) {
    if constexpr (packets::packet_traits<T>::HasTanh)
      return of(packets::ptanh(x.numbers_));
    else
      return x.one_by_one([](T one) { return std::tanh(one); });
  }
  friend Register sin(Register x) {
    if constexpr (packets::packet_traits<T>::HasSin)
      return of(packets::psin(x.numbers_));
    else
      return x.one_by_one([](T one) { return std::sin(one); });
  }
  friend Register cos(Register x) {
    if constexpr (packets::packet_traits<T>::HasCos)
      return of(packets::pcos(x.numbers_));
    else
      return x.one_by_one([](T one) { return std::cos(one); });
  }
  friend Register erf(Register x) {
    if constexpr (std::is_same_v<T, float>)
      return of(packets::generic_fast_erf_float(x.numbers_));
    else
      return x.one_by_one([](T one) { return std::erf(one); });
  }

 private:
  using Padded = std::array<T, kSize>;

  static Register of(Packet<T> numbers) {
    Register made(0);
    made.numbers_ = numbers;
    return made;
  }

  Padded each() const {
    Padded numbers;
    packets::pstoreu(numbers.data(), numbers_);
    return numbers;
  }

  bool has_below(T bound) const {
    return choose(*this < Register(bound), Register(1), Register(0)).sum() > 0;
  }

  template <class Function>
  Register one_by_one(const Function& function) const {
    Padded numbers = each();
    for (T& number : numbers) number = function(number);
    return load(numbers.data(), kSize);
  }

  Packet<T> numbers_;
};

/// Calls `use(first, count)` on pieces of `total` entries that fill a register, but for the last.
template <class T, class Use>
[[gnu::flatten]] void for_registers(Index total, const Use& use) {
  constexpr Index kSize = Register<T>::kSize;
  Index first = 0;
  for (; first + kSize <= total; first += kSize) use(first, kSize);
  if (first < total) use(first, total - first);
}

}  // namespace tprism::cpu
