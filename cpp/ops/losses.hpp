#pragma once

#include "ops/functions.hpp"

namespace tprism {
namespace ops {

/// A loss that adds up over the entries x of a row, each with its target t.
struct Entrywise {
  /// Whether it is their mean, and not their sum.
  static constexpr bool kIsMean = false;
};

struct Value : Entrywise {
  static constexpr const char* kName = "value";
  template <class N>
  TPRISM_ANYWHERE static N loss(N x, N /*t*/) {
    return x;
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N /*x*/, N /*t*/) {
    return N(1);
  }
};

struct NegativeLog : Entrywise {
  static constexpr const char* kName = "nll";
  template <class N>
  TPRISM_ANYWHERE static N loss(N x, N /*t*/) {
    return -log(x);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N /*t*/) {
    return N(-1) / x;
  }
};

struct BinaryCrossEntropy : Entrywise {
  static constexpr const char* kName = "bce";
  static constexpr bool kIsMean = true;
  template <class N>
  TPRISM_ANYWHERE static N loss(N x, N t) {
    return positive_part(x) - t * x + softplus(-abs(x));
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N t) {
    return sigmoid(x) - t;
  }
};

struct SquaredError : Entrywise {
  static constexpr const char* kName = "mse";
  static constexpr bool kIsMean = true;
  template <class N>
  TPRISM_ANYWHERE static N loss(N x, N t) {
    return (x - t) * (x - t);
  }
  template <class N>
  TPRISM_ANYWHERE static N gradient(N x, N t) {
    return N(2) * (x - t);
  }
};

/// A loss on pairs of entries. A row starts with its better entries, and each has its own run of
/// the rest. It is the mean over the first, of the sum over their runs.
struct Margin {
  template <class N>
  TPRISM_ANYWHERE static N loss(N better, N other, N margin) {
    return positive_part(margin - better + other);
  }
  /// Of the other entry, and the opposite of the better one's.
  template <class N>
  TPRISM_ANYWHERE static N gradient(N better, N other, N margin) {
    return choose(margin - better + other <= N(0), N(0), N(1));
  }
};

struct Hinge : Margin {
  static constexpr const char* kName = "hinge";
  static constexpr std::ptrdiff_t better_entries(std::ptrdiff_t /*width*/) { return 1; }
};

struct Preference : Margin {
  static constexpr const char* kName = "preference_pair";
  static constexpr std::ptrdiff_t better_entries(std::ptrdiff_t width) { return width / 2; }
};

/// Of the softmax of a row, with `shifted`, `term` and `sum` as in softmax.hpp. An entry's gradient
/// is its term times gradient_scale(), less its target.
struct CrossEntropy {
  static constexpr const char* kName = "ce";
  TPRISM_ANYWHERE static double loss(double shifted, double log_of_sum, double t) {
    return t == 0 ? 0 : t * (log_of_sum - shifted);
  }
  TPRISM_ANYWHERE static double gradient_scale(double sum, double sum_of_targets) {
    return sum_of_targets == 0 ? 0 : sum_of_targets / sum;
  }
};

using Losses =
    List<Value, NegativeLog, CrossEntropy, BinaryCrossEntropy, SquaredError, Preference, Hinge>;

}  // namespace ops

/// A position in ops::Losses.
using LossKind = int;

template <class Loss>
constexpr LossKind kLoss = ops::Losses::number_of<Loss>();

}  // namespace tprism
