#include "learning/choice_weights.hpp"

#include <set>

#include "messages/learned_weights.hpp"
#include "ops/softplus_weights.hpp"
#include "support/key_index.hpp"

namespace tprism {
namespace {

/// Written weights such as 1/3 add up to 1 only nearly, and a softmax of singles less nearly.
constexpr double kRounding = 1e-12;
constexpr double kMostExcess = 1e-9;
constexpr double kMostComputedExcess = 1e-4;
/// Past this, what a probability leaves of 1 would be lost in rounding.
constexpr double kLargestLogit = 20;

}  // namespace

void ChoiceWeights::add_written(const std::vector<double>& weights) {
  choices_.push_back({length(outcomes_), static_cast<int>(weights.size())});
  for (const double weight : weights) outcomes_.push_back({weight});
}

void ChoiceWeights::add_computed(int node, int outcomes, const std::string& name) {
  auto known = std::find(names_.begin(), names_.end(), name);
  if (known == names_.end()) known = names_.insert(known, name);
  choices_.push_back({length(outcomes_), outcomes, node, static_cast<int>(known - names_.begin())});
  outcomes_.resize(outcomes_.size() + outcomes);
}

void ChoiceWeights::use_parameter(int choice, int outcome, const TablePtr& table, Index row) {
  auto known = std::find_if(learned_.begin(), learned_.end(),
                            [&](const Learned& one) { return one.table == table; });
  if (known == learned_.end()) known = learned_.insert(known, {table, {}, {}});
  Outcome& own = outcomes_of(choice)[outcome];
  own.table = static_cast<int>(known - learned_.begin());
  own.row = row;
}

void ChoiceWeights::read_parameters() {
  for (Learned& one : learned_) one.parameters = one.table->read(0, one.table->size());
}

void ChoiceWeights::write_parameters() {
  for (Learned& one : learned_)
    one.table->write(0, {one.parameters.data(), length(one.parameters)});
}

double ChoiceWeights::follow_parameters(int choice) {
  double sum = 0;
  for (Outcome& one : outcomes_of(choice)) {
    if (one.table >= 0) one.weight = weight_for(learned_[one.table].parameters.at(one.row));
    one.gradient = 0;
    sum += one.weight;
  }
  choices_[choice].rest = 1 - sum < kRounding ? 0 : 1 - sum;
  return sum;
}

std::optional<std::pair<int, double>> ChoiceWeights::first_too_heavy() {
  read_parameters();
  for (int choice = 0; choice < length(choices_); ++choice) {
    if (const double sum = follow_parameters(choice); sum > 1 + kMostExcess) return {{choice, sum}};
  }
  return {};
}

void ChoiceWeights::prepare_training() {
  constexpr double kNearlyCertain = 0.99;
  read_parameters();
  std::set<std::pair<int, Index>> seen;
  for (int choice = 0; choice < length(choices_); ++choice) {
    follow_parameters(choice);
    Simplex simplex{{}, 1, choices_[choice].rest > 0 || choices_[choice].outcomes == 1};
    for (const Outcome& one : outcomes_of(choice)) {
      if (one.table >= 0 && learned_[one.table].table->trainable()[one.row] != 0) {
        simplex.members.push_back(one);
      } else {
        simplex.mass -= one.weight;
      }
    }
    if (simplex.members.empty()) continue;
    const Outcome first = simplex.members[0];
    if (!seen.emplace(first.table, first.row).second) continue;
    if (simplex.has_rest && choices_[choice].rest == 0)
      learned_[first.table].parameters[first.row] = weighted::parameter_for(kNearlyCertain);
    simplices_.push_back(std::move(simplex));
  }
  write_parameters();
}

void ChoiceWeights::take_computed(int choice, Span<const double> entries) {
  double sum = 0;
  bool is_negative = false;
  for (Index k = 0; k < entries.size(); ++k) {
    sum += outcomes_of(choice)[k].weight = entries[k];
    is_negative = is_negative || entries[k] < 0;
  }
  if (is_negative || !(sum <= 1 + kMostComputedExcess)) {
    throw Error(Fault::NotFinite,
                names_[choices_[choice].name] + " gives " +
                    (is_negative ? "a negative probability"
                                 : "probabilities that add up to " + std::to_string(sum)) +
                    "; an operator such as softmax or sigmoid keeps them in range");
  }
  choices_[choice].rest = std::max(0.0, 1 - sum);
}

void ChoiceWeights::refresh(const std::vector<int>& choices, std::optional<std::uint64_t> seed) {
  read_parameters();
  current_ = choices;
  std::sort(current_.begin(), current_.end());
  current_.erase(std::unique(current_.begin(), current_.end()), current_.end());
  KeyIndex<unsigned> nodes;
  std::vector<std::pair<int, int>> uses;
  for (const int choice : current_) {
    const double sum = follow_parameters(choice);
    if (choices_[choice].node >= 0) {
      uses.emplace_back(nodes.insert(choices_[choice].node), choice);
    } else if (sum > 1 + kMostExcess) {
      throw Error(Fault::NotFinite,
                  "the probabilities of a choice add up to " + std::to_string(sum));
    }
  }
  computed_ = group_items(
      length(uses), nodes.size(), [&](Index k) { return uses[k].first; },
      [&](Index k) { return uses[k].second; });
  if (uses.empty()) return;
  if (!network_) throw Error(Fault::Busy, "the choices have no tensor program yet");
  without_sites([&] {
    network_->forward({nodes.keys().begin(), nodes.keys().end()}, seed,
                      [&](Index number, Span<const double> entries) {
                        for (const int choice : computed_[number]) take_computed(choice, entries);
                      });
  });
}

void ChoiceWeights::gather(const std::vector<int>& choices, double* weights, Index stride) const {
  Index place = 0;
  for (const int number : choices) {
    const Choice& choice = choices_[number];
    for (int k = 0; k < choice.outcomes; ++k)
      weights[stride * place++] = outcomes_[choice.first + k].weight;
    weights[stride * place++] = choice.rest;
  }
}

void ChoiceWeights::add_gradients(const std::vector<int>& choices, const double* gradients,
                                  Index stride) {
  Index place = 0;
  for (const int choice : choices) {
    const double of_rest = gradients[stride * (place + choices_[choice].outcomes)];
    for (Outcome& one : outcomes_of(choice)) one.gradient += gradients[stride * place++] - of_rest;
    ++place;
  }
}

void ChoiceWeights::to_logits(const Optimizer& optimizer) {
  std::vector<std::vector<double>> of_weights;
  for (Learned& one : learned_) {
    one.gradients.assign(one.parameters.size(), 0);
    of_weights.push_back(one.gradients);
  }
  for (const int choice : current_) {
    for (const Outcome& one : outcomes_of(choice)) {
      if (one.table >= 0) of_weights[one.table][one.row] += one.gradient;
    }
  }
  for (Simplex& simplex : simplices_) {
    double sum = 0;
    double mean = 0;
    for (Outcome& one : simplex.members) {
      sum += one.weight = weight_for(learned_[one.table].parameters[one.row]);
      one.gradient = of_weights[one.table][one.row] + optimizer.l1 + 2 * optimizer.l2 * one.weight;
      mean += one.weight * one.gradient / simplex.mass;
    }
    const double base = simplex.has_rest ? std::max(simplex.mass - sum, kRounding) : 1;
    for (const Outcome& one : simplex.members) {
      learned_[one.table].parameters[one.row] = std::log(one.weight / base);
      learned_[one.table].gradients[one.row] = one.weight * (one.gradient - mean);
    }
  }
}

void ChoiceWeights::from_logits() {
  for (Simplex& simplex : simplices_) {
    double sum = simplex.has_rest ? 1 : 0;
    for (Outcome& one : simplex.members) {
      const double logit = learned_[one.table].parameters[one.row];
      sum += one.weight = std::exp(std::clamp(logit, kLowestParameter / 2, kLargestLogit));
    }
    for (const Outcome& one : simplex.members) {
      learned_[one.table].parameters[one.row] =
          weighted::parameter_for(simplex.mass * one.weight / sum);
    }
  }
}

void ChoiceWeights::step(Optimizer& optimizer) {
  Gradients gradients;
  const auto give = [&](Index number, Span<double> derivatives) {
    for (const int choice : computed_[number]) {
      for (Index k = 0; k < derivatives.size(); ++k)
        derivatives[k] += outcomes_of(choice)[k].gradient;
    }
  };
  if (computed_.size() > 0) without_sites([&] { network_->backward(give, gradients); });
  // The tables must never be left with logits in them.
  std::optional<Unlimited> whole;
  if (!learned_.empty()) whole.emplace();
  const std::vector<Learned> before = learned_;
  try {
    to_logits(optimizer);
    write_parameters();
    for (const Learned& one : learned_) gradients.add(*one.table, one.gradients);
    optimizer.step(gradients);
    read_parameters();
    from_logits();
    write_parameters();
  } catch (...) {
    learned_ = before;
    write_parameters();
    throw;
  }
}

}  // namespace tprism
