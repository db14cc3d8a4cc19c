#pragma once

#include <limits>

#include "backend/backend.hpp"

namespace tprism {

/// Decides when an iteration has reached its fixpoint: when no entry moves by more than its own
/// last digit, or when all that is left is rounding noise that neither shrinks nor grows.
class Convergence {
 public:
  enum class Verdict { Moving, Settled, Failed };

  /// A change may take one round for each of the `unknowns` to go round the cycle.
  Convergence(Precision precision, Index unknowns)
      : epsilon_(precision == Precision::Single ? std::numeric_limits<float>::epsilon()
                                                : std::numeric_limits<double>::epsilon()),
        unknowns_(unknowns) {}

  Index rounds() const { return rounds_; }

  Verdict judge(const Change& change) {
    ++rounds_;
    if (!change.finite) return Verdict::Failed;
    if (change.relative <= epsilon_ / 2 || is_only_noise(change)) return Verdict::Settled;
    return rounds_ < kMostRounds + unknowns_ ? Verdict::Moving : Verdict::Failed;
  }

 private:
  static constexpr Index kMostRounds = 100000;
  static constexpr Index kNoisyRounds = 64;
  static constexpr double kNoiseDigits = 64;

  bool is_only_noise(const Change& change) {
    const bool small = change.largest <= kNoiseDigits * epsilon_ * change.magnitude;
    const bool improves = change.largest < least_change_ || change.relative < least_relative_;
    if (!small || improves) {
      noisy_rounds_ = 0;
    } else if (change.largest <= last_change_) {
      ++noisy_rounds_;
    }
    least_change_ = std::min(least_change_, change.largest);
    least_relative_ = std::min(least_relative_, change.relative);
    last_change_ = change.largest;
    return noisy_rounds_ >= kNoisyRounds + unknowns_;
  }

  double epsilon_;
  Index unknowns_;
  Index rounds_ = 0;
  Index noisy_rounds_ = 0;
  double last_change_ = 0;
  double least_change_ = std::numeric_limits<double>::infinity();
  double least_relative_ = std::numeric_limits<double>::infinity();
};

}  // namespace tprism
