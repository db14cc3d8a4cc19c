#include "kernels.hpp"
#include "row_totals.hpp"
#include "support/random.hpp"

// The losses of AnswerLoss, on a dense message. An entry of 0 has no proof.
namespace tprism::cuda {
namespace {

struct Lanes {
  Index count, stride, width;
  double share, margin, bias;
  const double* x;
  double* dx;
  const Index* starts;
  const Target* targets;
  LaneResult* results;

  __host__ __device__ Index place(Index lane, Index column) const { return column * stride + lane; }
  __host__ __device__ double at(Index lane, Index column) const {
    return column < width ? x[place(lane, column)] : 0;
  }
  __host__ __device__ Index proved_targets(Index lane) const {
    Index found = 0;
    for (Index k = starts[lane]; k < starts[lane + 1]; ++k)
      found += static_cast<Index>(at(lane, targets[k].position) != 0);
    return found;
  }
  /// Calls `use(column, found)` for each of the lane's `found` targets that have a proof.
  template <class Use>
  __host__ __device__ void for_proved_targets(Index lane, const Use& use) const {
    const auto found = static_cast<double>(proved_targets(lane));
    for (Index k = starts[lane]; k < starts[lane + 1]; ++k) {
      if (at(lane, targets[k].position) != 0) use(targets[k].position, found);
    }
  }
};

struct Answers {
  double largest;
  Index count;
};

struct MergeAnswers {
  __host__ __device__ Answers operator()(Answers a, Answers b) const {
    return {Larger{}(a.largest, b.largest), a.count + b.count};
  }
};

void count_answers(Lanes lanes, Answers* answers) {
  const auto entry = TPRISM_KERNEL(Index lane, Index column)->Answers {
    return {lanes.at(lane, column), static_cast<Index>(lanes.at(lane, column) != 0)};
  };
  reduce_rows(lanes.count, lanes.width, Answers{0, 0}, entry, MergeAnswers{}, answers);
  for_each(
      lanes.count, TPRISM_KERNEL(Index lane) {
        lanes.results[lane] = {0, 0, std::isfinite(answers[lane].largest)};
      });
}

/// `sums[lane]` is the sum of `term(lane, weight)` over the lane's answers.
template <class Term>
void sum_over_answers(Lanes lanes, Term term, double* sums) {
  const auto entry = TPRISM_KERNEL(Index lane, Index column)->double {
    return lanes.at(lane, column) != 0 ? term(lane, lanes.at(lane, column)) : 0;
  };
  reduce_rows(lanes.count, lanes.width, 0.0, entry, Plus{}, sums);
}

/// Adds `factors[lane] * term(lane, weight)` to the derivative of each answer.
template <class Term>
void add_to_answers(Lanes lanes, Term term, const double* factors) {
  for_each(
      lanes.width * lanes.stride, TPRISM_KERNEL(Index k) {
        const Index lane = k % lanes.stride;
        if (lane < lanes.count && lanes.x[k] != 0)
          lanes.dx[k] += factors[lane] * term(lane, lanes.x[k]);
      });
}

void answers_cross_entropy(Lanes lanes, const Answers* answers) {
  const Scratch<double> held(lanes.count);
  double* const sums = held.data();
  const auto term = TPRISM_KERNEL(Index lane, double x)->double {
    return std::exp(x - answers[lane].largest);
  };
  sum_over_answers(lanes, term, sums);
  // Each sum gives way to the factor of its lane's terms in the gradient.
  for_each(
      lanes.count, TPRISM_KERNEL(Index lane) {
        lanes.for_proved_targets(lane, [&](Index column, double found) {
          lanes.results[lane].loss += ops::CrossEntropy::loss(
              lanes.at(lane, column) - answers[lane].largest, std::log(sums[lane]), 1 / found);
          lanes.dx[lanes.place(lane, column)] -= lanes.share / found;
        });
        sums[lane] = lanes.share * ops::CrossEntropy::gradient_scale(
                                       sums[lane], lanes.proved_targets(lane) > 0 ? 1 : 0);
      });
  add_to_answers(lanes, term, sums);
}

/// A loss that is not a mean over all entries is one over the targets.
template <class Loss>
void targets_mean(Lanes lanes) {
  for_each(
      lanes.count, TPRISM_KERNEL(Index lane) {
        lanes.for_proved_targets(lane, [&](Index column, double found) {
          lanes.results[lane].loss += Loss::loss(lanes.at(lane, column), 1.0) / found;
          lanes.dx[lanes.place(lane, column)] +=
              lanes.share / found * Loss::gradient(lanes.at(lane, column), 1.0);
        });
      });
}

/// `bce` and `mse` are means over the answers and the targets. A target adds to the loss that its
/// entry would have with a target of 0.
template <class Loss>
void answers_mean(Lanes lanes, const Answers* answers) {
  const auto loss = TPRISM_KERNEL(Index /*lane*/, double x)->double {
    return Loss::loss(x + lanes.bias, 0.0);
  };
  const auto derivative = TPRISM_KERNEL(Index /*lane*/, double x)->double {
    return Loss::gradient(x + lanes.bias, 0.0);
  };
  const Scratch<double> held(2 * lanes.count);
  double* const sums = held.data();
  double* const gradients = sums + lanes.count;
  sum_over_answers(lanes, loss, sums);
  sum_over_answers(lanes, derivative, gradients);
  for_each(
      lanes.count, TPRISM_KERNEL(Index lane) {
        const Index targets = lanes.starts[lane + 1] - lanes.starts[lane];
        const auto unproved = static_cast<double>(targets - lanes.proved_targets(lane));
        const double entries = static_cast<double>(answers[lane].count) + unproved;
        const double part = entries > 0 ? 1 / entries : 0;
        double of_bias = gradients[lane] + unproved * derivative(lane, 0);
        double total = sums[lane] + unproved * loss(lane, 0);
        for (Index k = lanes.starts[lane]; k < lanes.starts[lane + 1]; ++k) {
          const Index column = lanes.targets[k].position;
          const double x = lanes.at(lane, column);
          const double pull = Loss::gradient(x + lanes.bias, 1.0) - derivative(lane, x);
          total += Loss::loss(x + lanes.bias, 1.0) - loss(lane, x);
          of_bias += pull;
          if (x != 0) lanes.dx[lanes.place(lane, column)] += lanes.share * part * pull;
        }
        lanes.results[lane].loss = total * part;
        lanes.results[lane].bias_gradient = lanes.share * part * of_bias;
        sums[lane] = lanes.share * part;
      });
  add_to_answers(lanes, derivative, sums);
}

/// Writes the columns of a lane's answers that are not targets, a stride apart, and counts them.
__host__ __device__ Index list_others(const Lanes& lanes, Index lane, int* others) {
  Index count = 0;
  Index next = lanes.starts[lane];
  for (int column = 0; column < lanes.width; ++column) {
    const bool is_target = next < lanes.starts[lane + 1] && lanes.targets[next].position == column;
    next += static_cast<Index>(is_target);
    if (!is_target && lanes.at(lane, column) != 0) others[lanes.place(lane, count++)] = column;
  }
  return count;
}

template <class Loss>
void answers_margins(Lanes lanes, Index negatives, std::uint64_t seed) {
  const Scratch<int> held(lanes.width * lanes.stride);
  int* const others = held.data();
  for_each(
      lanes.count, TPRISM_KERNEL(Index lane) {
        const auto count = static_cast<double>(list_others(lanes, lane, others));
        const auto found = static_cast<double>(lanes.proved_targets(lane));
        for (Index k = lanes.starts[lane]; count > 0 && k < lanes.starts[lane + 1]; ++k) {
          const Index target = lanes.targets[k].position;
          for (Index draw = 0; lanes.at(lane, target) != 0 && draw < negatives; ++draw) {
            const double unit = Random::to_unit(Random::at(seed, k * negatives + draw));
            const Index other = others[lanes.place(lane, static_cast<Index>(unit * count))];
            const double best = lanes.at(lane, target);
            const double pull =
                lanes.share / found * Loss::gradient(best, lanes.at(lane, other), lanes.margin);
            lanes.results[lane].loss +=
                Loss::loss(best, lanes.at(lane, other), lanes.margin) / found;
            lanes.dx[lanes.place(lane, target)] -= pull;
            lanes.dx[lanes.place(lane, other)] += pull;
          }
        }
      });
}

}  // namespace

std::vector<LaneResult> lane_losses(const LaneLoss& loss, const double* in, double* gradient) {
  const Index count = loss.targets.size();
  const Scratch<Index> starts(loss.targets.starts);
  const Scratch<Target> targets(loss.targets.items);
  const Scratch<LaneResult> results(count);
  const Scratch<Answers> answers(count);
  const Lanes lanes{count, loss.stride, loss.width,    loss.share,     loss.margin,   loss.bias,
                    in,    gradient,    starts.data(), targets.data(), results.data()};
  count_answers(lanes, answers.data());
  ops::Losses::with(loss.kind, [&](auto kind) {
    using Loss = decltype(kind);
    if constexpr (std::is_same_v<ops::CrossEntropy, Loss>) {
      answers_cross_entropy(lanes, answers.data());
    } else if constexpr (std::is_base_of_v<ops::Margin, Loss>) {
      answers_margins<Loss>(lanes, loss.negatives, loss.seed);
    } else if constexpr (Loss::kIsMean) {
      answers_mean<Loss>(lanes, answers.data());
    } else {
      targets_mean<Loss>(lanes);
    }
  });
  return results.download();
}

}  // namespace tprism::cuda
