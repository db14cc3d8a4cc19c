#include "learning/rule_model.hpp"

namespace tprism {
namespace {

double scalar_of(RuleBatch::Answers answers) {
  return answers.weights.empty() ? 0 : answers.weights[0];
}

/// Where there is a kernel for that loss on all the lanes of a message.
weighted::Holds holds_for(LossKind loss) {
  using weighted::Holds;
  if (loss == kLoss<ops::CrossEntropy>) return Holds::Anywhere;
  return loss == kLoss<ops::Preference> || loss == kLoss<ops::Value> ? Holds::Nowhere
                                                                     : Holds::OnGpu;
}

}  // namespace

int RuleModel::add_query(int function, const Id* input) {
  queries_.push_back({function, batch_.plan().functions.at(function).in->insert(input)});
  return node_count() - 1;
}

const weighted::Function& RuleModel::function_of(int node) const {
  return batch_.plan().functions[queries_[node].function];
}

const Shape& RuleModel::shape_of(int node) const {
  return answers_shape(function_of(node).out->width());
}

std::vector<RuleQuery> RuleModel::queries_of(Span<const int> nodes) const {
  std::vector<RuleQuery> queries;
  queries.reserve(nodes.size());
  for (const int node : nodes) queries.push_back(queries_[node]);
  return queries;
}

void RuleModel::survey() {
  for_slices(numbers_below(node_count()), kLanes,
             [&](Span<const int> nodes) { batch_.survey(queries_of(nodes)); });
}

void RuleModel::for_answers(const std::vector<int>& nodes, bool wants_logs,
                            const std::function<void(Index, RuleBatch::Answers, bool)>& use) {
  for_slices(nodes, kLanes, [&](Span<const int> slice) {
    const std::vector<RuleQuery> queries = queries_of(slice);
    wants_logs ? batch_.prepare(queries, std::nullopt) : batch_.forward(queries, std::nullopt);
    const bool are_logs = wants_logs || batch_.may_have_underflowed();
    if (are_logs) batch_.take_logs(queries, false);
    for (Index k = 0; k < slice.size(); ++k)
      use(slice.begin() - nodes.data() + k, batch_.answers(k), are_logs);
  });
}

void RuleModel::values(const std::vector<int>& nodes, const UseValue& use) {
  for (const int node : nodes) {
    if (!shape_of(node).empty()) throw Error(Fault::Mismatch, "the query is not ground");
  }
  for_answers(nodes, false, [&](Index k, RuleBatch::Answers answers, bool are_logs) {
    const double weight = are_logs && !answers.weights.empty() ? weight_from_log(scalar_of(answers))
                                                               : scalar_of(answers);
    use(k, {&weight, 1});
  });
}

std::vector<Ranking> RuleModel::rank(const RankQueries& queries) {
  std::vector<Ranking> rankings(queries.nodes.size());
  AnswerRow row;
  for_answers(queries.nodes, false, [&](Index k, RuleBatch::Answers answers, bool are_logs) {
    rankings[k] = row.rank(answers, are_logs, queries, k);
  });
  return rankings;
}

/// There are no pairs here, so each example is one query.
std::vector<std::optional<double>> RuleModel::held_losses(const Examples& examples,
                                                          Span<const int> batch,
                                                          const std::vector<RuleQuery>& queries,
                                                          AnswerLoss& losses) {
  std::vector<std::optional<double>> found(queries.size());
  bool is_finite = true;
  for (const RuleBatch::Held& held : batch_.held()) {
    Lists<Target> targets;
    for (const Index query : held.queries) targets.add(examples.targets[batch[query]]);
    const std::vector<LaneResult> results = losses.of_held(
        held, std::move(targets), 1 / static_cast<double>(batch.size()), batch_.gradients_of(held));
    for (Index lane = 0; lane < length(results); ++lane) {
      found[held.queries[lane]] = results[lane].loss;
      is_finite = is_finite && results[lane].is_finite;
    }
  }
  if (is_finite) return found;
  // The host's own check names the predicate.
  batch_.forward(queries, std::nullopt);
  throw Error(Fault::NotFinite, "the weight of an answer overflows");
}

void RuleModel::run(const Pass& pass, const UseLoss& use) {
  AnswerLoss losses(pass.objective, pass.random);
  // The penalties on weights are part of their gradient, but Adam moves every parameter.
  const bool has_sparse_steps = pass.optimizer != nullptr &&
                                !moves_every_entry(pass.optimizer->kind) &&
                                settings().cluster == nullptr;
  for (Index k = 0; k < length(pass.batches); ++k) {
    if (has_sparse_steps && k > 0) batch_.note_sparse_step();
    use(pass.batches[k], run_batch(pass, pass.batches[k], losses));
  }
}

double RuleModel::plain_loss(const Pass& pass, Span<const int> batch,
                             const std::vector<RuleQuery>& queries, AnswerLoss& losses) {
  const Examples& examples = pass.examples;
  const bool trains = pass.optimizer != nullptr;
  const auto derivatives = [&](Index query) {
    return trains && !batch_.answers(query).columns.empty() ? batch_.gradients_of(query) : nullptr;
  };
  const double share = 1 / static_cast<double>(batch.size());
  losses.start_batch();
  const std::vector<std::optional<double>> held = held_losses(examples, batch, queries, losses);
  const weighted::Plan& plan = batch_.plan();
  double sum = 0;
  Index query = 0;
  for (const int number : batch) {
    if (held[query]) {
      check_loss(*held[query], number);
      sum += *held[query++];
      continue;
    }
    const Example& example = examples.items[number];
    const bool is_scalar = plan.functions[queries[query].function].out->width() == 0;
    const RuleBatch::Answers answers = batch_.answers(query);
    if (example.worse >= 0 && !is_scalar) {
      throw Error(Fault::Mismatch, "the goals of a pair must be ground", {{}, -1, number});
    }
    const double loss =
        example.worse >= 0
            ? losses.of_pair(scalar_of(answers), scalar_of(batch_.answers(query + 1)), share,
                             derivatives(query), derivatives(query + 1))
            : losses.of_answers(answers, examples.targets[number], is_scalar, share,
                                derivatives(query));
    check_loss(loss, number);
    sum += loss;
    query += example.worse >= 0 ? 2 : 1;
  }
  return sum;
}

/// `nll`, from answers that are logarithms. Each example is one query.
double RuleModel::log_likelihood_loss(const Examples& examples, Span<const int> batch,
                                      bool trains) {
  AnswerRow row;
  double sum = 0;
  for (Index query = 0; query < batch.size(); ++query) {
    const RuleBatch::Answers answers = batch_.answers(query);
    const Span<const Target> targets = examples.targets[batch[query]];
    const bool is_scalar = shape_of(examples.items[batch[query]].node).empty();
    const Index count = is_scalar ? 1 : targets.size();
    row.load(answers);
    for (Index k = 0; k < count; ++k) {
      const Index place = is_scalar ? answers.weights.size() - 1 : row.find(targets[k].position);
      check_loss(place < 0 ? HUGE_VAL : -answers.weights[place], batch[query]);
      sum -= answers.weights[place] / static_cast<double>(count);
      if (trains)
        batch_.gradients_of(query)[place] -= 1 / static_cast<double>(count * batch.size());
    }
  }
  return sum;
}

double RuleModel::run_batch(const Pass& pass, Span<const int> batch, AnswerLoss& losses) {
  const Examples& examples = pass.examples;
  const Objective& objective = pass.objective;
  Optimizer* const optimizer = pass.optimizer;
  const bool trains = optimizer != nullptr;
  examples.ask_for(batch);
  std::vector<RuleQuery> queries;
  queries.reserve(batch.size());
  for (const int number : batch) {
    const Example& example = examples.items[number];
    queries.push_back(queries_[example.node]);
    if (example.worse >= 0) queries.push_back(queries_[example.worse]);
  }
  batch_.forward(queries, trains ? std::optional(pass.random.next()) : std::nullopt,
                 holds_for(objective.loss));
  const bool needs_logs =
      objective.loss == kLoss<ops::NegativeLog> && batch_.may_have_underflowed();
  if (needs_logs) batch_.take_logs(queries, trains);
  const double sum = needs_logs ? log_likelihood_loss(examples, batch, trains)
                                : plain_loss(pass, batch, queries, losses);
  if (!trains) return sum;
  Gradients gradients;
  batch_.backward(*optimizer, gradients);
  if (objective.bias) gradients.add(*objective.bias, {losses.bias_gradient()});
  optimizer->step(gradients);
  return sum;
}

}  // namespace tprism
