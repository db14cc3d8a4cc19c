#pragma once

#include <cmath>
#include <cstdint>

#include "support/index.hpp"

namespace tprism {

/// SplitMix64. The standard distributions differ between C++ libraries, and a seed must not.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(scramble(seed)) {}
  Random(std::uint64_t seed, std::uint64_t stream) : Random(at(seed, stream)) {}

  /// One number of a sequence, without those before it.
  static constexpr std::uint64_t at(std::uint64_t seed, std::uint64_t position) {
    return scramble(seed + (position + 1) * kIncrement);
  }

  static constexpr double to_unit(std::uint64_t bits) {
    return static_cast<double>(bits >> 11) * 0x1p-53;
  }

  std::uint64_t next() { return scramble(state_ += kIncrement); }

  /// In [0, 1).
  double uniform() { return to_unit(next()); }

  Index below(Index bound) {
    __extension__ using Wide = unsigned __int128;
    return static_cast<Index>((static_cast<Wide>(next()) * static_cast<Wide>(bound)) >> 64);
  }

  /// As below(), in a form that the compiler can vectorise.
  void fill_below(Span<Index> numbers, Index bound) {
    const std::uint64_t seed = next();
    const auto range = static_cast<double>(bound);
    for (Index k = 0; k < numbers.size(); ++k) {
      numbers[k] = static_cast<Index>(to_unit(at(seed, k)) * range);
    }
  }

  /// Marsaglia's polar method.
  double normal() {
    has_spare_ = !has_spare_;
    if (!has_spare_) return spare_;
    while (true) {
      const double x = 2 * uniform() - 1;
      const double y = 2 * uniform() - 1;
      const double radius = x * x + y * y;
      if (radius >= 1 || radius == 0) continue;
      const double stretch = std::sqrt(-2 * std::log(radius) / radius);
      spare_ = y * stretch;
      return x * stretch;
    }
  }

 private:
  static constexpr std::uint64_t kIncrement = 0x9e3779b97f4a7c15;

  static constexpr std::uint64_t scramble(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  std::uint64_t state_;
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace tprism
