#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "cpu/exponential.hpp"
#include "cpu/kernels.hpp"
#include "cpu/registers.hpp"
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

  /// `dx` holds the targets until it is overwritten.
  template <class Loss>
  double entrywise() {
    using N = Register<T>;
    const double part = Loss::kIsMean ? 1 / static_cast<double>(x.size()) : 1;
    const N share(part * weight);
    dx = 0;
    for (const Target& target : targets) dx[target.position] += static_cast<T>(target.value);
    double loss = 0;
    for_registers<T>(x.size(), [&](Index first, Index count) {
      const N entry = N::load(x.data() + first, count);
      const N target = N::load(dx.data() + first, count);
      loss += Loss::loss(entry, target).first(count).sum();
      (share * Loss::gradient(entry, target)).store(dx.data() + first, count);
    });
    return part * loss;
  }

  double cross_entropy() {
    const T largest = largest_of(x.data(), x.size());
    // They come first, since `dx` may be `x`. The logarithm's part is linear in their sum.
    double loss = 0;
    double mass = 0;
    for (const Target& target : targets) {
      loss += ops::CrossEntropy::loss(x[target.position] - largest, 0, target.value);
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
    const T share = static_cast<T>(weight * ops::CrossEntropy::gradient_scale(sum, mass));
    map_packets(dx.data(), dx.data(), dx.size(), [share](Packet<T> term) {
      return packets::pmul(term, packets::pset1<Packet<T>>(share));
    });
    for (const Target& target : targets)
      dx[target.position] -= weight * static_cast<T>(target.value);
    return loss + ops::CrossEntropy::loss(0, std::log(sum), mass);
  }

  template <class Loss>
  double margins() {
    using N = Register<T>;
    const Index better = Loss::better_entries(x.size());
    const Index run = x.size() / better - 1;
    const N share(weight / static_cast<T>(better));
    N loss(0);
    for (Index best = 0; best < better; ++best) {
      const Index start = better + best * run;
      N pull(0);
      for_registers<T>(run, [&](Index first, Index count) {
        const N other = N::load(x.data() + start + first, count);
        const N gradient = share * Loss::gradient(N(x[best]), other, N(margin));
        gradient.store(dx.data() + start + first, count);
        loss = loss + Loss::loss(N(x[best]), other, N(margin)).first(count);
        pull = pull + gradient.first(count);
      });
      dx[best] = -pull.sum();
    }
    return static_cast<double>(loss.sum()) / static_cast<double>(better);
  }

  template <class Loss>
  double of(Loss /*loss*/) {
    if constexpr (std::is_base_of_v<ops::Entrywise, Loss>) {
      return entrywise<Loss>();
    } else if constexpr (std::is_base_of_v<ops::Margin, Loss>) {
      return margins<Loss>();
    } else {
      return cross_entropy();
    }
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
      ops::Losses::with(rows.kind, [&](auto kind) { losses[k] = row.of(kind); });
    }
  });
}

template void loss(const LossRows&, const float*, float*, double*);
template void loss(const LossRows&, const double*, double*, double*);

}  // namespace tprism::cpu
