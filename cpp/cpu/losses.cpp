#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "cpu/exponential.hpp"
#include "cpu/kernels.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {
namespace {

/// Eigen's reductions keep two registers, and take the entries at both ends one by one.
template <class T>
T largest_of(const T* numbers, Index count) {
  constexpr Index kLanes = packets::packet_traits<T>::size;
  if (count < kLanes) return *std::max_element(numbers, numbers + count);
  std::array<Packet<T>, kOverlapped> tops;
  tops.fill(packets::ploadu<Packet<T>>(numbers + count - kLanes));
  for_tiles<T, kOverlapped>(count / kLanes * kLanes, [&](auto /*zero*/, auto registers,
                                                         Index first) {
    for (int k = 0; k < registers; ++k) {
      tops[k] = packets::pmax(tops[k], packets::ploadu<Packet<T>>(numbers + first + k * kLanes));
    }
  });
  for (int k = 1; k < kOverlapped; ++k) tops[0] = packets::pmax(tops[0], tops[k]);
  return packets::predux_max(tops[0]);
}

template <class T>
T sum_of(const T* numbers, Index count) {
  constexpr Index kLanes = packets::packet_traits<T>::size;
  std::array<Packet<T>, kOverlapped> sums;
  sums.fill(packets::pset1<Packet<T>>(0));
  const Index whole = count / kLanes * kLanes;
  for_tiles<T, kOverlapped>(whole, [&](auto /*zero*/, auto registers, Index first) {
    for (int k = 0; k < registers; ++k) {
      sums[k] = packets::padd(sums[k], packets::ploadu<Packet<T>>(numbers + first + k * kLanes));
    }
  });
  for (int k = 1; k < kOverlapped; ++k) sums[0] = packets::padd(sums[0], sums[k]);
  return std::accumulate(numbers + whole, numbers + count, T{0}) + packets::predux(sums[0]);
}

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
    const T largest = largest_of(x.data(), x.size());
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
      next += kLanesOf<Packet<T>>;
      return softmax_term<T>(score, packets::pset1<Packet<T>>(largest));
    });
    const T sum = sum_of(dx.data(), dx.size());
    const T share = weight * static_cast<T>(mass) / sum;
    map_packets(dx.data(), dx.data(), dx.size(), [share](Packet<T> term) {
      return packets::pmul(term, packets::pset1<Packet<T>>(share));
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
