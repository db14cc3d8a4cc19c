#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "support/index.hpp"

namespace tprism::cpu {

/// A double with 64 bits of exponent, and all that ops/functions.hpp needs of a number. Its bytes
/// are zero for zero.
class Wide {
 public:
  Wide() = default;
  explicit Wide(double number) : Wide(number, 0) {}
  /// `number` times 2 to the power.
  Wide(double number, Index power) {
    const Index biased = bits_of(number) >> kFractionBits & kExponentMask;
    if (biased == 0 || biased == kExponentMask) {
      *this = unusual(number, power);
    } else {
      fraction_ =
          from_bits((bits_of(number) & ~(kExponentMask << kFractionBits)) | kBias << kFractionBits);
      exponent_ = std::clamp(power + biased - kBias, -kFar, kFar) + kZeroOffset;
    }
  }

  /// Far below any other for zero, and far above for what is not finite.
  Index exponent() const { return exponent_ - kZeroOffset; }
  bool is_zero() const { return fraction_ == 0; }
  bool is_finite() const { return std::isfinite(fraction_); }
  /// Over 2 to the power, which is at least exponent(). What would be subnormal is zero.
  double over(Index power) const {
    return fraction_ * from_bits(std::max<Index>(kBias + exponent() - power, 0) << kFractionBits);
  }
  double to_double() const {
    return std::ldexp(fraction_, static_cast<int>(std::clamp<Index>(exponent(), -4000, 4000)));
  }
  Wide shifted(Index power) const { return {fraction_, exponent() + power}; }

  friend Wide operator+(Wide a, Wide b) {
    const Index larger = std::max(a.exponent(), b.exponent());
    return {a.over(larger) + b.over(larger), larger};
  }
  friend Wide operator-(Wide a) {
    a.fraction_ = -a.fraction_;
    return a;
  }
  friend Wide operator-(Wide a, Wide b) { return a + -b; }
  friend Wide operator*(Wide a, Wide b) {
    return {a.fraction_ * b.fraction_, a.exponent() + b.exponent()};
  }
  friend Wide operator/(Wide a, Wide b) {
    return {a.fraction_ / b.fraction_, a.exponent() - b.exponent()};
  }
  Wide& operator+=(Wide more) { return *this = *this + more; }
  void add_product(Wide a, Wide b) {
    const Wide product = unscaled_product(a, b);
    const Index larger = std::max(exponent(), product.exponent());
    *this = {over(larger) + product.over(larger), larger};
  }
  /// Each sum would wait for the exponent of the one before, so the largest is found first.
  template <class First, class Second>
  static Wide dot(Index count, const First& first, const Second& second) {
    Index largest = -kZeroOffset;
    for (Index k = 0; k < count; ++k)
      largest = std::max(largest, first(k).exponent() + second(k).exponent());
    double sum = 0;
    for (Index k = 0; k < count; ++k) sum += unscaled_product(first(k), second(k)).over(largest);
    return {sum, largest};
  }
  friend bool operator==(Wide a, Wide b) {
    return a.fraction_ == b.fraction_ && a.exponent_ == b.exponent_;
  }
  friend bool operator<(Wide a, Wide b) { return (a - b).fraction_ < 0; }
  friend bool operator<=(Wide a, Wide b) { return a < b || a == b; }

  friend Wide abs(Wide x) { return x.fraction_ < 0 ? -x : x; }
  friend Wide log(Wide x) {
    return Wide(std::log(x.fraction_) + static_cast<double>(x.exponent()) * M_LN2);
  }
  friend Wide exp(Wide x) {
    const double power = x.to_double() / M_LN2;
    if (!(std::abs(power) < kFar)) return Wide(std::exp(power));
    const double whole = std::round(power);
    return {std::exp(x.to_double() - whole * M_LN2), static_cast<Index>(whole)};
  }
  friend Wide sqrt(Wide x) {
    const Index odd = x.exponent() & 1;
    return {std::sqrt(x.fraction_ * static_cast<double>(1 + odd)), (x.exponent() - odd) / 2};
  }
  friend Wide cos(Wide x) { return Wide(std::cos(x.to_double())); }
  friend Wide erf(Wide x) { return Wide(std::erf(x.to_double())); }
  friend Wide sin(Wide x) { return x.is_tiny() ? x : Wide(std::sin(x.to_double())); }
  friend Wide tanh(Wide x) { return x.is_tiny() ? x : Wide(std::tanh(x.to_double())); }
  friend Wide log1p(Wide x) { return x.is_tiny() ? x : Wide(std::log1p(x.to_double())); }

 private:
  static constexpr int kFractionBits = 52;
  static constexpr Index kExponentMask = 0x7ff;
  static constexpr Index kBias = 1023;
  static constexpr Index kFar = Index{1} << 52;
  static constexpr Index kZeroOffset = Index{1} << 58;

  static Index bits_of(double number) {
    Index bits = 0;
    std::memcpy(&bits, &number, sizeof bits);
    return bits;
  }
  static double from_bits(Index bits) {
    double number = 0;
    std::memcpy(&number, &bits, sizeof number);
    return number;
  }
  static Wide unusual(double number, Index power) {
    Wide made{};
    if (number == 0) return made;
    int own = 0;
    made.fraction_ = 2 * std::frexp(number, &own);
    made.exponent_ = kZeroOffset + (std::isfinite(number) ? power + own - 1 : kZeroOffset);
    return made;
  }

  /// Its fraction may be up to 4.
  static Wide unscaled_product(Wide a, Wide b) {
    a.fraction_ *= b.fraction_;
    a.exponent_ += b.exponent();
    return a;
  }

  bool is_tiny() const { return exponent() < -kFractionBits - 8; }

  /// From 1 to 2 in size, unless it is zero or not finite.
  double fraction_;
  Index exponent_;
};

}  // namespace tprism::cpu
