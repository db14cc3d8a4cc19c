#include "terms/builtins.hpp"

#include <algorithm>

#include "support/settings.hpp"

namespace tprism {
namespace {

using PartKind = TermPattern::Part::Kind;

std::optional<bool> outcome_of(const Outcomes& outcomes, std::optional<int> sign) {
  return sign ? std::optional(outcomes[*sign + 1]) : std::nullopt;
}

}  // namespace

Comparison arithmetic_comparison(const Terms& terms, Expression left, Expression right,
                                 Outcomes outcomes) {
  return [&terms, left = std::move(left), right = std::move(right), outcomes](const Id* inputs) {
    const Number x = left.evaluate(terms, inputs);
    const Number y = right.evaluate(terms, inputs);
    return outcome_of(outcomes, x && y ? compare_numbers(x, y) : std::nullopt);
  };
}

Comparison standard_comparison(const Terms& terms, Outcomes outcomes) {
  return [&terms, outcomes](const Id* inputs) {
    return outcome_of(outcomes, terms.compare(inputs[0], inputs[1]));
  };
}

Builtin evaluation(Terms& terms, Expression expression, Builtin general) {
  return [&terms, expression = std::move(expression), general = std::move(general)](
             const Id* inputs, CountedVector<Id>& outputs) -> Index {
    const Number value = expression.evaluate(terms, inputs);
    if (!value) return general(inputs, outputs);
    outputs.push_back(id_of(terms, value));
    return 1;
  };
}

Builtin enumeration(Terms& terms, Builtin general) {
  return [&terms, general = std::move(general)](const Id* inputs, CountedVector<Id>& outputs) {
    if (terms.kind(inputs[0]) != Terms::Kind::Integer ||
        terms.kind(inputs[1]) != Terms::Kind::Integer) {
      return general(inputs, outputs);
    }
    const Index low = terms.integer_of(inputs[0]);
    const Index high = terms.integer_of(inputs[1]);
    for (Index value = low; value <= high; ++value) {
      poll_now_and_then();
      outputs.push_back(terms.integer(value));
    }
    return std::max<Index>(high - low + 1, 0);
  };
}

Builtin construction(Terms& terms, TermPattern pattern) {
  // From the last part back, so that a functor finds its arguments on the stack.
  return [&terms, pattern = std::move(pattern), stack = std::vector<Id>()](
             const Id* inputs, CountedVector<Id>& outputs) mutable -> Index {
    stack.resize(pattern.parts.size());
    Id* top = stack.data() + stack.size();
    for (auto part = pattern.parts.rbegin(); part != pattern.parts.rend(); ++part) {
      const Id made = part->kind == PartKind::Functor
                          ? terms.compound(part->value, {top, part->arity})
                      : part->kind == PartKind::Hole ? inputs[part->value]
                                                     : static_cast<Id>(part->value);
      top += part->arity - 1;
      *top = made;
    }
    outputs.push_back(*top);
    return 1;
  };
}

Builtin deconstruction(const Terms& terms, TermPattern pattern) {
  return [&terms, pattern = std::move(pattern), waiting = std::vector<Id>()](
             const Id* inputs, CountedVector<Id>& outputs) mutable -> Index {
    const std::size_t before = outputs.size();
    waiting.assign(1, inputs[0]);
    const auto matches = [&](const TermPattern::Part& part) {
      const Id id = waiting.back();
      waiting.pop_back();
      if (part.kind == PartKind::Hole) outputs.push_back(id);
      if (part.kind != PartKind::Functor) return part.kind == PartKind::Hole || id == part.value;
      if (terms.kind(id) != Terms::Kind::Compound) return false;
      const Terms::Compound term = terms.compound_of(id);
      waiting.insert(waiting.end(), std::make_reverse_iterator(term.arguments.end()),
                     std::make_reverse_iterator(term.arguments.begin()));
      return term.functor == part.value;
    };
    if (std::all_of(pattern.parts.begin(), pattern.parts.end(), matches)) return 1;
    outputs.resize(before);
    return 0;
  };
}

}  // namespace tprism
