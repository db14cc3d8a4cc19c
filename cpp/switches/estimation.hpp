#pragma once

#include <cstdint>
#include <vector>

#include "support/parallel.hpp"
#include "switches/counter.hpp"

namespace tprism::switches {

struct Switch {
  Range outcomes;
  bool has_fixed_probabilities = false;
  bool has_fixed_prior = false;
};

/// By outcome, but for the first.
struct Parameters {
  std::vector<Switch> switches;
  std::vector<double> probabilities;
  /// The parameters of a Dirichlet prior.
  std::vector<double> alphas;
};

/// PRISM's flags for learning.
struct Method {
  enum class Start { AsTheyAre, Random, NoisyUniform };

  /// Whether it learns the posterior's alphas, and not the likeliest probabilities.
  bool is_variational = false;
  Start start = Start::Random;
  double noise = 0;
  Index restarts = 1;
  Index most_iterations = 1;
  double epsilon = 0;
  /// Annealing starts at this inverse temperature, which grows by `cooling` until it is 1.
  double first_beta = 1;
  double cooling = 2;
  std::uint64_t seed = 0;
};

struct Estimate {
  /// Probabilities, or alphas if the method is variational.
  std::vector<double> values;
  std::vector<double> counts;
  double log_likelihood = 0;
  /// What was maximised: the log posterior, or the variational free energy.
  double objective = 0;
  Index iterations = 0;
  bool has_converged = false;
};

/// EM or Viterbi training, as `counter` has it. Only the switches in `used` take part.
Estimate estimate(const Parameters& parameters, const std::vector<bool>& used, Counter& counter,
                  const Method& method);

/// The switches that some explanation of an observation has.
std::vector<bool> used_switches(const Parameters& parameters, Counter& expectation);

}  // namespace tprism::switches
