#include "switches/estimation.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "support/random.hpp"

namespace tprism::switches {
namespace {

double sum_over(const std::vector<double>& values, Range range) {
  return std::accumulate(values.begin() + range.begin, values.begin() + range.end, 0.0);
}

void normalize(std::vector<double>& values, Range range) {
  const double total = sum_over(values, range);
  for (Index k = range.begin; k < range.end; ++k) values[k] /= total;
}

/// By its recurrence up to where the asymptotic series is exact in doubles.
double digamma(double x) {
  constexpr double kLarge = 20;
  double shift = 0;
  while (x < kLarge) shift -= 1 / x++;
  const double s = 1 / (x * x);
  const double series = s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240))));
  return shift + std::log(x) - 0.5 / x - series;
}

double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

class Run {
 public:
  Run(const Parameters& given, const std::vector<bool>& used, const Method& method)
      : given_(given), method_(method) {
    for (Index k = 0; k < length(used); ++k) {
      if (used[k]) switches_.push_back(given.switches[k]);
    }
  }

  Estimate from_start(Counter& counter, Random& random) {
    Estimate found;
    found.values = method_.is_variational ? given_.alphas : given_.probabilities;
    for (const Switch& one : switches_) {
      if (is_free(one)) start(one.outcomes, found.values, random);
    }
    double beta = method_.first_beta;
    while (true) {
      climb(counter, beta, found);
      if (beta >= 1) return found;
      beta = std::min(1.0, beta * method_.cooling);
    }
  }

 private:
  bool is_free(const Switch& one) const {
    return !one.has_fixed_probabilities && !(method_.is_variational && one.has_fixed_prior);
  }

  void start(Range outcomes, std::vector<double>& values, Random& random) const {
    constexpr double kTiny = 1e-12;
    if (method_.start == Method::Start::AsTheyAre) return;
    const double deviation = method_.noise / static_cast<double>(outcomes.size());
    for (Index k = outcomes.begin; k < outcomes.end; ++k) {
      if (method_.is_variational) {
        values[k] *= 1 + deviation * std::abs(random.normal());
      } else if (method_.start == Method::Start::Random) {
        values[k] = 1 - random.uniform();
      } else {
        values[k] = std::max(kTiny, 1 + method_.noise * random.normal());
      }
    }
    if (!method_.is_variational) normalize(values, outcomes);
  }

  void climb(Counter& counter, double beta, Estimate& found) const {
    for (Index turn = 0;; ++turn, ++found.iterations) {
      poll();
      std::vector<double> weights = given_.probabilities;
      double prior = 0;
      for (const Switch& one : switches_) prior += weigh(one, found.values, weights);
      for (double& weight : weights) weight = beta < 1 ? std::pow(weight, beta) : weight;
      found.log_likelihood = counter.count(weights, found.counts) / beta;
      const double before = std::exchange(found.objective, found.log_likelihood + prior);
      found.has_converged = turn > 0 && found.objective - before <= method_.epsilon;
      if (found.has_converged || found.iterations >= method_.most_iterations) return;
      for (const Switch& one : switches_) {
        if (is_free(one)) maximize(one.outcomes, found);
      }
    }
  }

  /// Sets the switch's weights, and returns its part of the objective.
  double weigh(const Switch& one, const std::vector<double>& values,
               std::vector<double>& weights) const {
    if (one.has_fixed_probabilities && method_.is_variational) return 0;
    const Range outcomes = one.outcomes;
    const std::vector<double>& alphas = given_.alphas;
    double part = 0;
    if (!method_.is_variational) {
      for (Index k = outcomes.begin; k < outcomes.end; ++k) {
        weights[k] = values[k];
        if (alphas[k] != 1 && values[k] > 0) part += (alphas[k] - 1) * std::log(values[k]);
      }
      return part;
    }
    const double total = sum_over(values, outcomes);
    for (Index k = outcomes.begin; k < outcomes.end; ++k) {
      const double log_weight = digamma(values[k]) - digamma(total);
      weights[k] = std::exp(log_weight);
      part += log_gamma(values[k]) - log_gamma(alphas[k]) + (alphas[k] - values[k]) * log_weight;
    }
    return part + log_gamma(sum_over(alphas, outcomes)) - log_gamma(total);
  }

  void maximize(Range outcomes, Estimate& found) const {
    const auto next = [&](Index k) {
      return found.counts[k] + (given_.alphas[k] - (method_.is_variational ? 0 : 1));
    };
    double total = 0;
    for (Index k = outcomes.begin; k < outcomes.end; ++k) total += next(k);
    for (Index k = outcomes.begin; total > 0 && k < outcomes.end; ++k)
      found.values[k] = next(k) / (method_.is_variational ? 1 : total);
  }

  const Parameters& given_;
  const Method& method_;
  std::vector<Switch> switches_;
};

}  // namespace

Estimate estimate(const Parameters& parameters, const std::vector<bool>& used, Counter& counter,
                  const Method& method) {
  Run run(parameters, used, method);
  Random random(method.seed);
  Estimate best = run.from_start(counter, random);
  for (Index restart = 1; restart < method.restarts; ++restart) {
    Estimate found = run.from_start(counter, random);
    if (found.objective > best.objective) best = std::move(found);
  }
  return best;
}

std::vector<bool> used_switches(const Parameters& parameters, Counter& expectation) {
  std::vector<double> uniform(parameters.probabilities.size(), 1);
  for (const Switch& one : parameters.switches) normalize(uniform, one.outcomes);
  std::vector<double> counts;
  expectation.count(uniform, counts);
  std::vector<bool> used;
  used.reserve(parameters.switches.size());
  for (const Switch& one : parameters.switches) used.push_back(sum_over(counts, one.outcomes) > 0);
  return used;
}

}  // namespace tprism::switches
