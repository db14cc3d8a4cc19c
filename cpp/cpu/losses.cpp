#include <cmath>
#include <vector>

#include "cpu/exponential.hpp"
#include "cpu/kernels.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {
namespace {

/// One row of a loss. Each function returns the loss, and sets `dx` to `weight` times its
/// gradient.
template <class T>
struct Row {
  ConstArray<T> x;
  Array<T> dx;
  Span<const Target> targets;
  T weight;
  T margin;

  double value() {
    dx = weight;
    return x.sum();
  }

  double negative_log() {
    dx = -weight / x;
    return -std::log(static_cast<double>(x[0]));
  }

  double cross_entropy() {
    const T largest = x.maxCoeff();
    double loss = 0;
    double mass = 0;
    for (const Target& target : targets) {
      if (target.value == 0) continue;
      loss += target.value * static_cast<double>(largest - x[target.position]);
      mass += target.value;
    }
    // The exponentials leave the memory idle, and the next row would wait for it.
    Index next = x.size();
    map_packets(x.data(), dx.data(), x.size(), [&next, largest, in = x.data()](Packet<T> score) {
      __builtin_prefetch(in + next, 0, 2);
      next += sizeof(score) / sizeof(T);
      return softmax_term<T>(score, packets::pset1<Packet<T>>(largest));
    });
    const T sum = dx.sum();
    const T share = weight * static_cast<T>(mass) / sum;
    for_tiles<T, 1>(dx.size(), [share, terms = dx.data()](auto zero, auto /*registers*/, Index k) {
      using Number = decltype(zero);
      packets::pstoreu(terms + k, packets::pmul(packets::ploadu<Number>(terms + k),
                                                packets::pset1<Number>(share)));
    });
    for (const Target& target : targets)
      dx[target.position] -= weight * static_cast<T>(target.value);
    return loss + mass * std::log(sum);
  }

  double binary_cross_entropy() {
    const T share = weight / static_cast<T>(x.size());
    double loss = (x.max(T{0}) + (-x.abs()).exp().log1p()).template cast<double>().sum();
    dx = share / (1 + (-x).exp());
    for (const Target& target : targets) {
      loss -= target.value * x[target.position];
      dx[target.position] -= share * static_cast<T>(target.value);
    }
    return loss / static_cast<double>(x.size());
  }

  double squared_error() {
    dx = x;
    for (const Target& target : targets) dx[target.position] -= static_cast<T>(target.value);
    const double loss = dx.square().mean();
    dx *= 2 * weight / static_cast<T>(x.size());
    return loss;
  }

  /// The mean over the first `better` entries, of each one's sum over its part of the rest. NaN
  /// passes through.
  double margins(Index better) {
    const Index run = x.size() / better - 1;
    const T share = weight / static_cast<T>(better);
    T loss = 0;
    for (Index best = 0; best < better; ++best) {
      const T threshold = margin - x[best];
      const T* others = x.data() + better + best * run;
      T* gradients = dx.data() + better + best * run;
      T pull = 0;
      for_tiles<T, 1>(run, [&](auto zero, auto /*registers*/, Index k) {
        using Number = decltype(zero);
        const Number excess =
            packets::padd(packets::pset1<Number>(threshold), packets::ploadu<Number>(others + k));
        const Number is_met = packets::pcmp_le(excess, zero);
        const Number slopes = packets::pselect(is_met, zero, packets::pset1<Number>(share));
        packets::pstoreu(gradients + k, slopes);
        loss += packets::predux(packets::pselect(is_met, zero, excess));
        pull += packets::predux(slopes);
      });
      dx[best] = -pull;
    }
    return static_cast<double>(loss) / static_cast<double>(better);
  }

  double of_kind(LossKind kind) {
    switch (kind) {
      case LossKind::NegativeLog: return negative_log();
      case LossKind::CrossEntropy: return cross_entropy();
      case LossKind::BinaryCrossEntropy: return binary_cross_entropy();
      case LossKind::SquaredError: return squared_error();
      case LossKind::Preference: return margins(x.size() / 2);
      case LossKind::Hinge: return margins(1);
      case LossKind::Value: break;
    }
    return value();
  }
};

}  // namespace

template <class T>
void loss(const LossRows& rows, const T* in, T* gradient, double* losses) {
  constexpr Index kEntryCost = 4;
  const Index width = rows.width;
  for_ranges(length(rows.weights), width * kEntryCost, [&](Range range) {
    std::vector<T> unused(gradient == nullptr ? width : 0);
    for (Index k = range.begin; k < range.end; ++k) {
      Row<T> row{{in + k * width, width},
                 {gradient == nullptr ? unused.data() : gradient + k * width, width},
                 k < rows.targets.size() ? rows.targets[k] : Span<const Target>{},
                 static_cast<T>(rows.weights[k]),
                 static_cast<T>(rows.margin)};
      losses[k] = row.of_kind(rows.kind);
    }
  });
}

template void loss(const LossRows&, const float*, float*, double*);
template void loss(const LossRows&, const double*, double*, double*);

}  // namespace tprism::cpu
