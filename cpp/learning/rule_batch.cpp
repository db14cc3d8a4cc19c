#include "learning/rule_batch.hpp"

#include <cfenv>
#include <cmath>
#include <map>

namespace tprism {
namespace {

double checked_weight(double weight, const weighted::Computed& predicate) {
  if (weight >= 0 && std::isfinite(weight)) return weight;
  throw Error(Fault::NotFinite, predicate.name + " gives the weight " + std::to_string(weight) +
                                    "; an operator such as sigmoid keeps it positive");
}

}  // namespace

void RuleBatch::evaluate(const std::vector<RuleQuery>& queries, weighted::Tape::Mode mode,
                         Holds holds) {
  lanes_.assign(queries.size(), {});
  held_.clear();
  answers_.clear();
  mode.stays_on_host = depth_ == weighted::kNoLimit;
  tape_.start(mode);
  std::map<int, std::vector<Index>> by_function;
  for (Index k = 0; k < length(queries); ++k) by_function[queries[k].function].push_back(k);
  weighted::Evaluation evaluation(*plan_, tape_);
  // A query is a rule of its own, one level above those of its predicate.
  const Index depth = depth_ == weighted::kNoLimit ? depth_ : depth_ + 1;
  for (const auto& [function, members] : by_function) {
    std::vector<int> inputs;
    inputs.reserve(members.size());
    for (const Index member : members) inputs.push_back(queries[member].input);
    const bool is_ground = plan_->functions[function].out->width() == 0;
    const Holds where = is_ground ? Holds::Nowhere : holds;
    const auto& found = answers_.emplace_back(evaluation.answers(function, inputs, depth, where));
    if (found && (found->is_dense() || where == Holds::Anywhere)) held_.push_back({found, members});
    for (Index lane = 0; lane < length(members); ++lane)
      lanes_[members[lane]] = {found.get(), lane};
  }
}

void RuleBatch::survey(const std::vector<RuleQuery>& queries) {
  evaluate(queries, {kSemiring<MaxProduct>, false, true}, Holds::Nowhere);
}

void RuleBatch::prepare(const std::vector<RuleQuery>& queries, std::optional<std::uint64_t> seed) {
  const weighted::WeightUse use{seed.has_value(), depth_ != weighted::kNoLimit,
                                std::exchange(follows_sparse_step_, false)};
  for (const auto& relation : plan_->relations) relation->refresh(semiring_, use);
  if (!plan_->computed.empty()) {
    for (weighted::Computed& predicate : plan_->computed) predicate.reached.clear();
    survey(queries);
    compute_weights(seed);
  }
}

void RuleBatch::forward(const std::vector<RuleQuery>& queries, std::optional<std::uint64_t> seed,
                        Holds holds) {
  prepare(queries, seed);
  if (std::fetestexcept(FE_UNDERFLOW) != 0) std::feclearexcept(FE_UNDERFLOW);
  evaluate(queries, {semiring_, seed.has_value(), false}, holds);
  has_underflowed_ = std::fetestexcept(FE_UNDERFLOW) != 0;
}

/// After a GPU's products, only the answers can tell: some are tiny, or there are none.
bool RuleBatch::may_have_underflowed() const {
  constexpr double kTiny = 1e-200;
  if (semiring_ == kSemiring<MinPlus>) return false;
  const auto is_suspect = [](const weighted::MessagePtr& found) {
    return !found || std::any_of(found->values.begin(), found->values.end(),
                                 [](double one) { return one < kTiny; });
  };
  return has_underflowed_ ||
         (tape_.has_used_gpu() && std::any_of(answers_.begin(), answers_.end(), is_suspect));
}

void RuleBatch::take_logs(const std::vector<RuleQuery>& queries, bool records) {
  const Semiring logs = semiring_ == kSemiring<MaxProduct> ? kSemiring<LogMax> : kSemiring<LogSum>;
  evaluate(queries, {logs, records, false}, Holds::Nowhere);
}

void RuleBatch::compute_weights(std::optional<std::uint64_t> seed) {
  KeyIndex<Id> nodes;
  uses_.clear();
  for (weighted::Computed& predicate : plan_->computed) {
    weighted::Facts& facts = *predicate.answers->facts;
    facts.varies = true;
    facts.gradient.clear();
    ++facts.version;
    for (Index fact = 0; fact < length(predicate.reached); ++fact) {
      if (!predicate.reached[fact]) continue;
      const int number = nodes.insert(predicate.places[fact].node);
      uses_.resize(nodes.size());
      uses_[number].push_back({&predicate, fact});
    }
  }
  if (uses_.empty()) return;
  if (!network_) throw Error(Fault::Busy, "the rules have no tensor program yet");
  const auto take = [&](Index number, Span<const double> entries) {
    for (const auto& [predicate, fact] : uses_[number]) {
      predicate->answers->facts->weights[fact] =
          checked_weight(entries[predicate->places[fact].position], *predicate);
    }
  };
  without_sites([&] { network_->forward({nodes.keys().begin(), nodes.keys().end()}, seed, take); });
}

RuleBatch::Answers RuleBatch::answers(Index query) const {
  const auto& [message, lane] = lanes_[query];
  if (!message) return {};
  const Index first = message->starts[lane];
  const Index count = message->starts[lane + 1] - first;
  return {{message->columns.data() + first, count}, {message->values.data() + first, count}};
}

double* RuleBatch::gradients_of(Index query) {
  const auto& [message, lane] = lanes_[query];
  if (!message) return nullptr;
  message->gradient.resize(message->values.size());
  return message->gradient.data() + message->starts[lane];
}

void RuleBatch::backward(const Optimizer& optimizer, Gradients& gradients) {
  tape_.reverse();
  for (const auto& relation : plan_->relations) {
    if (relation->facts()->varies)
      gradients.add(relation->take_gradient(
          {optimizer.l1, optimizer.l2, optimizer.is_projected ? optimizer.learning_rate : 0}));
  }
  if (uses_.empty()) return;
  const auto give = [&](Index number, Span<double> derivatives) {
    for (const auto& [predicate, fact] : uses_[number]) {
      const CountedVector<double>& found = predicate->answers->facts->gradient;
      if (!found.empty()) derivatives[predicate->places[fact].position] += found[fact];
    }
  };
  without_sites([&] { network_->backward(give, gradients); });
}

}  // namespace tprism
