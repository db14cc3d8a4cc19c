#include "messages/join.hpp"

namespace tprism::weighted {

Joiner::Joiner(const Join& join) : join_(join), registers_(join.constants) {
  std::vector<bool> is_set(join.constants.size(), true);
  is_set.resize(join.register_count);
  registers_.resize(join.register_count);
  const auto plan = [&](const Variables& places, std::vector<Load>& loads) {
    for (const int place : places) {
      loads.push_back({place, is_set[place]});
      is_set[place] = true;
    }
  };
  plan(join.input, input_);
  plan(join.match, match_);
}

bool Joiner::load(const std::vector<Load>& loads, const Id* values) {
  for (const Load& one : loads) {
    if (one.compares && registers_[one.place] != *values) return false;
    registers_[one.place] = *values++;
  }
  return true;
}

const Id* Joiner::gather(const Variables& places) {
  gathered_.resize(places.size());
  for (Index k = 0; k < length(places); ++k) gathered_[k] = registers_[places[k]];
  return gathered_.data();
}

bool Joiner::holds(const Condition& condition) {
  const Id* values = gather(condition.variables);
  return condition.kind == Condition::Kind::Test ? condition.passes(values)
                                                 : values[0] != values[1];
}

int Joiner::target(const Id* fact) {
  if (!load(match_, fact)) return -1;
  for (const Join::Filter& filter : join_.filters) {
    if (filter.facts->has(gather(filter.key)) != filter.wants_key) return -1;
  }
  for (const Condition& condition : join_.conditions) {
    if (!holds(condition)) return -1;
  }
  return join_.to->insert(gather(join_.output));
}

}  // namespace tprism::weighted
