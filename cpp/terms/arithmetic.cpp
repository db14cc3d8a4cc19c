#include "terms/arithmetic.hpp"

#include <array>
#include <cmath>
#include <functional>

namespace tprism {
namespace {

constexpr Index kExactInFloat = Index{1} << 53;

Number whole(Index value) {
  if (value >= Terms::kIntegerBound || value <= -Terms::kIntegerBound) return {};
  return Number::of(value);
}

Number fractional(double value) {
  if (value != 0 && !std::isnormal(value)) return {};
  return Number::of(value);
}

bool converts(Number x) { return x.is_float() || std::abs(x.integer()) <= kExactInFloat; }
double as_float(Number x) { return x.is_float() ? x.real() : static_cast<double>(x.integer()); }
bool are_whole(Number x, Number y) { return !x.is_float() && !y.is_float(); }
bool divide(Number x, Number y) { return are_whole(x, y) && y.integer() != 0; }

template <class Operation>
Number in_floats(Number x, Number y, const Operation& operation) {
  return converts(x) && converts(y) ? fractional(operation(as_float(x), as_float(y))) : Number();
}

Number sum(Number x, Number y) {
  return are_whole(x, y) ? whole(x.integer() + y.integer()) : in_floats(x, y, std::plus<>());
}

Number minus(Number x, Number y) {
  return are_whole(x, y) ? whole(x.integer() - y.integer()) : in_floats(x, y, std::minus<>());
}

/// A zero from operands that are not zero is an underflow, which a flag may make an error.
Number unless_underflow(Number result, bool may_be_zero) {
  return result && result.real() == 0 && !may_be_zero ? Number() : result;
}

Number product(Number x, Number y) {
  if (!are_whole(x, y)) {
    return unless_underflow(in_floats(x, y, std::multiplies<>()),
                            as_float(x) == 0 || as_float(y) == 0);
  }
  Index value = 0;
  return __builtin_mul_overflow(x.integer(), y.integer(), &value) ? Number() : whole(value);
}

Number quotient(Number x, Number y) {
  if (are_whole(x, y)) return {};
  return unless_underflow(in_floats(x, y, std::divides<>()), as_float(x) == 0);
}

Index floored_remainder(Index x, Index y) {
  const Index rest = x % y;
  return rest != 0 && (rest < 0) != (y < 0) ? rest + y : rest;
}

template <int kSign>
Number extreme(Number x, Number y) {
  const std::optional<int> order = compare_numbers(x, y);
  if (!order || (*order == 0 && !are_whole(x, y))) return {};
  return *order == kSign ? x : y;
}

Number shifted_left(Number x, Number y) {
  if (!are_whole(x, y) || y.integer() < 0 || y.integer() > 58) return {};
  return product(x, Number::of(Index{1} << y.integer()));
}

Number shifted_right(Number x, Number y) {
  if (!are_whole(x, y) || y.integer() < 0 || y.integer() > 62) return {};
  return whole(x.integer() >> y.integer());
}

template <class Operation>
Number bitwise(Number x, Number y) {
  return are_whole(x, y) ? whole(Operation()(x.integer(), y.integer())) : Number();
}

template <double (*kRound)(double)>
Number rounded(Number x, Number /*unused*/) {
  if (!x.is_float()) return x;
  return std::abs(x.real()) < kExactInFloat ? whole(static_cast<Index>(kRound(x.real())))
                                            : Number();
}

struct Named {
  std::string_view name;
  int arity;
  Evaluable function;
};

constexpr Named kEvaluables[] = {
    {"+", 2, sum},
    {"-", 2, minus},
    {"*", 2, product},
    {"/", 2, quotient},
    {"min", 2, extreme<-1>},
    {"max", 2, extreme<1>},
    {"<<", 2, shifted_left},
    {">>", 2, shifted_right},
    {"/\\", 2, bitwise<std::bit_and<>>},
    {"\\/", 2, bitwise<std::bit_or<>>},
    {"xor", 2, bitwise<std::bit_xor<>>},
    {"succ", 1,
     [](Number x, Number /*unused*/) {
       return !x.is_float() && x.integer() >= 0 ? whole(x.integer() + 1) : Number();
     }},
    {"$plus", 2, [](Number x, Number y) { return are_whole(x, y) ? sum(x, y) : Number(); }},
    {"truncate", 1, rounded<std::trunc>},
    {"floor", 1, rounded<std::floor>},
    {"ceiling", 1, rounded<std::ceil>},
    {"round", 1, rounded<std::round>},
    {"//", 2,
     [](Number x, Number y) { return divide(x, y) ? whole(x.integer() / y.integer()) : Number(); }},
    {"rem", 2,
     [](Number x, Number y) { return divide(x, y) ? whole(x.integer() % y.integer()) : Number(); }},
    {"mod", 2,
     [](Number x, Number y) {
       return divide(x, y) ? whole(floored_remainder(x.integer(), y.integer())) : Number();
     }},
    {"div", 2,
     [](Number x, Number y) {
       if (!divide(x, y)) return Number();
       return whole((x.integer() - floored_remainder(x.integer(), y.integer())) / y.integer());
     }},
    {"-", 1,
     [](Number x, Number /*unused*/) {
       return x.is_float() ? fractional(-x.real()) : whole(-x.integer());
     }},
    {"abs", 1,
     [](Number x, Number /*unused*/) {
       return x.is_float() ? fractional(std::abs(x.real())) : whole(std::abs(x.integer()));
     }},
    {"float", 1,
     [](Number x, Number /*unused*/) { return converts(x) ? fractional(as_float(x)) : Number(); }},
    {"sqrt", 1,
     [](Number x, Number /*unused*/) {
       return converts(x) ? fractional(std::sqrt(as_float(x))) : Number();
     }},
};

}  // namespace

Number number_of(const Terms& terms, Id id) {
  if (terms.kind(id) == Terms::Kind::Integer) return Number::of(terms.integer_of(id));
  return terms.kind(id) == Terms::Kind::Float ? fractional(terms.real_of(id)) : Number();
}

Id id_of(Terms& terms, Number number) {
  return number.is_float() ? terms.real(number.real()) : terms.integer(number.integer());
}

std::optional<int> compare_numbers(Number left, Number right) {
  const auto sign = [](auto x, auto y) {
    return static_cast<int>(x > y) - static_cast<int>(x < y);
  };
  if (are_whole(left, right)) return sign(left.integer(), right.integer());
  if (!converts(left) || !converts(right)) return std::nullopt;
  return sign(as_float(left), as_float(right));
}

Evaluable find_evaluable(std::string_view name, int arity) {
  for (const Named& known : kEvaluables) {
    if (known.name == name && known.arity == arity) return known.function;
  }
  return nullptr;
}

Number Expression::evaluate(const Terms& terms, const Id* inputs) const {
  std::array<Number, 8> stack;
  Index depth = 0;
  for (const Part& part : parts_) {
    depth -= part.arity;
    if (depth == length(stack)) return {};
    const Number value = part.function != nullptr
                             ? part.function(stack[depth], stack[depth + part.arity - 1])
                         : part.input >= 0 ? number_of(terms, inputs[part.input])
                                           : part.constant;
    if (!value) return {};
    stack[depth++] = value;
  }
  return stack[0];
}

}  // namespace tprism
