#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace tprism {

struct Operator {
  enum class Kind {
    Sigmoid,
    Relu,
    Tanh,
    Softplus,
    Exp,
    Log,
    Abs,
    Sqrt,
    Square,
    Neg,
    Min1,
    Reciprocal,
    AbsCube,
    Scale,
    Dropout,
    Softmax,
    LogSoftmax
  };
  Kind kind = Kind::Scale;
  /// Scale's factor, or Dropout's probability.
  double argument = 1;

  /// Whether an entry of the result depends on the same entry of the input alone.
  bool is_elementwise() const { return kind != Kind::Softmax && kind != Kind::LogSoftmax; }
  bool takes_argument() const { return kind == Kind::Scale || kind == Kind::Dropout; }
};

std::optional<Operator> operator_named(std::string_view name);

std::string to_string(const Operator& op);

}  // namespace tprism
