#include "learning/world_model.hpp"

#include <map>

namespace tprism {
namespace {

/// Minus `weight` times a logarithm, where a weight of 0 does not mind an impossible event.
double surprise(double weight, double log, double share, double& gradient) {
  gradient -= share * weight;
  return weight == 0 ? 0 : -weight * log;
}

std::vector<Index> places_of(Span<const Target> targets, const std::vector<int>& columns) {
  std::vector<Index> places;
  for (const Target& target : targets) {
    const auto found = std::find(columns.begin(), columns.end(), target.position);
    if (found != columns.end()) places.push_back(found - columns.begin());
  }
  return places;
}

/// The likelihood of answers, from their logarithms.
double answers_loss(LossKind loss, const std::vector<Index>& targets,
                    const std::vector<double>& logs, double share, std::vector<double>& gradients) {
  const bool counts_others = loss == kLoss<ops::BinaryCrossEntropy>;
  const double each = 1 / static_cast<double>(counts_others ? logs.size() : targets.size());
  double sum = 0;
  for (const Index place : targets) sum += surprise(each, logs[place], share, gradients[place]);
  for (Index k = 0; counts_others && k < length(logs); ++k) {
    if (std::find(targets.begin(), targets.end(), k) != targets.end()) continue;
    sum -= each * std::log(-std::expm1(logs[k]));
    gradients[k] += share * each / std::expm1(-logs[k]);
  }
  if (loss != kLoss<ops::CrossEntropy> || targets.empty()) return sum;
  const double largest = *std::max_element(logs.begin(), logs.end());
  double total = 0;
  for (const double log : logs) total += std::exp(log - largest);
  for (Index k = 0; k < length(logs); ++k)
    gradients[k] += share * std::exp(logs[k] - largest) / total;
  return sum + largest + std::log(total);
}

}  // namespace

int WorldModel::add_query(Query query) {
  queries_.push_back(std::move(query));
  return node_count() - 1;
}

std::vector<double> WorldModel::Result::probabilities() const {
  std::vector<double> found(logs.size());
  for (Index k = 0; k < length(logs); ++k) found[k] = std::exp(logs[k]);
  return found;
}

void WorldModel::forward(Span<const int> nodes, std::optional<std::uint64_t> seed) {
  poll();
  groups_.clear();
  std::vector<int> choices;
  std::map<const circuits::Circuit*, Index> numbers;
  std::vector<std::vector<Index>> groups;
  for (Index k = 0; k < nodes.size(); ++k) {
    const Query& query = queries_[nodes[k]];
    choices.insert(choices.end(), query.choices.begin(), query.choices.end());
    const auto [entry, is_new] = numbers.try_emplace(query.circuit.get(), length(groups));
    if (is_new) groups.emplace_back();
    groups[entry->second].push_back(k);
  }
  weights_.refresh(choices, seed);
  results_.assign(nodes.size(), {});
  for (std::vector<Index>& members : groups) {
    const circuits::Circuit& circuit = *queries_[nodes[members[0]]].circuit;
    const Index batch = length(members);
    std::vector<double> weights(circuit.weight_count() * batch);
    for (Index k = 0; k < batch; ++k)
      weights_.gather(queries_[nodes[members[k]]].choices, weights.data() + k, batch);
    circuits::Evaluation evaluation(circuit, std::move(weights), batch);
    for (Index k = 0; k < batch; ++k) {
      Result& result = results_[members[k]];
      for (Index root = 0; root < length(circuit.roots); ++root)
        result.logs.push_back(log(evaluation.probability(root, k)).to_double());
      result.gradients.resize(result.logs.size());
    }
    if (seed) groups_.push_back({std::move(members), std::move(evaluation)});
  }
}

void WorldModel::backward(Span<const int> nodes) {
  for (const auto& [members, evaluation] : groups_) {
    const Index batch = length(members);
    std::vector<double> of_logs(results_[members[0]].logs.size() * batch);
    for (Index k = 0; k < length(of_logs); ++k)
      of_logs[k] = results_[members[k % batch]].gradients[k / batch];
    const std::vector<double> gradients = evaluation.gradients(of_logs);
    for (Index k = 0; k < batch; ++k)
      weights_.add_gradients(queries_[nodes[members[k]]].choices, gradients.data() + k, batch);
  }
}

void WorldModel::values(const std::vector<int>& nodes, const UseValue& use) {
  for_slices(nodes, kBatch, [&](Span<const int> slice) {
    forward(slice, std::nullopt);
    for (Index k = 0; k < slice.size(); ++k) {
      if (queries_[slice[k]].width > 0) throw Error(Fault::Mismatch, "the query is not ground");
      const double probability = std::exp(results_[k].logs[0]);
      use(slice.begin() - nodes.data() + k, {&probability, 1});
    }
  });
}

std::vector<Ranking> WorldModel::rank(const RankQueries& queries) {
  std::vector<Ranking> rankings;
  AnswerRow row;
  for_slices(queries.nodes, kBatch, [&](Span<const int> slice) {
    forward(slice, std::nullopt);
    for (Index k = 0; k < slice.size(); ++k) {
      const std::vector<int>& columns = queries_[slice[k]].columns;
      const RuleBatch::Answers answers{{columns.data(), length(columns)},
                                       {results_[k].logs.data(), length(columns)}};
      rankings.push_back(row.rank(answers, true, queries, length(rankings)));
    }
  });
  return rankings;
}

/// A likelihood is taken on the probabilities themselves, with no sigmoid or softmax.
double WorldModel::loss_of(const Pass& pass, int example, Result* results, double share,
                           AnswerLoss& losses) {
  const Example& item = pass.examples.items[example];
  const Span<const Target> targets = pass.examples.targets[example];
  const Query& query = queries_[item.node];
  const LossKind kind = pass.objective.loss;
  Result& own = results[0];
  if (kind == kLoss<ops::NegativeLog> || kind == kLoss<ops::BinaryCrossEntropy> ||
      kind == kLoss<ops::CrossEntropy>) {
    if (query.width > 0)
      return answers_loss(kind, places_of(targets, query.columns), own.logs, share, own.gradients);
    const double truth = targets.empty() ? 1 : targets[0].value;
    return surprise(truth, own.logs[0], share, own.gradients[0]) +
           surprise(1 - truth, own.logs[1], share, own.gradients[1]);
  }
  const std::vector<double> probabilities = own.probabilities();
  double loss = 0;
  if (item.worse < 0) {
    const Index count = length(query.columns);
    loss = losses.of_answers({{query.columns.data(), count}, {probabilities.data(), count}},
                             targets, query.width == 0, share, own.gradients.data());
  } else {
    if (query.width > 0)
      throw Error(Fault::Mismatch, "the goals of a pair must be ground", {{}, -1, example});
    const double worse = std::exp(results[1].logs[0]);
    loss = losses.of_pair(probabilities[0], worse, share, own.gradients.data(),
                          results[1].gradients.data());
    results[1].gradients[0] *= worse;
  }
  for (Index k = 0; k < length(probabilities); ++k) own.gradients[k] *= probabilities[k];
  return loss;
}

void WorldModel::run(const Pass& pass, const UseLoss& use) {
  const bool trains = pass.optimizer != nullptr;
  if (trains && !std::exchange(is_ready_to_train_, true)) weights_.prepare_training();
  AnswerLoss losses(pass.objective, pass.random);
  for (const Span<const int> batch : pass.batches) {
    std::vector<int> nodes;
    for (const int number : batch) {
      const Example& example = pass.examples.items[number];
      nodes.push_back(example.node);
      if (example.worse >= 0) nodes.push_back(example.worse);
    }
    const Span<const int> all{nodes.data(), length(nodes)};
    forward(all, trains ? std::optional(pass.random.next()) : std::nullopt);
    double sum = 0;
    Result* results = results_.data();
    for (const int number : batch) {
      const double loss =
          loss_of(pass, number, results, 1 / static_cast<double>(batch.size()), losses);
      check_loss(loss, number);
      sum += loss;
      results += pass.examples.items[number].worse >= 0 ? 2 : 1;
    }
    if (trains) {
      backward(all);
      weights_.step(*pass.optimizer);
    }
    use(batch, sum);
  }
}

}  // namespace tprism
