#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "ops/dropout.hpp"
#include "ops/elementwise.hpp"
#include "ops/norms.hpp"
#include "ops/softmax.hpp"

namespace tprism {
namespace ops {

using Operators = List<Sigmoid, Relu, Tanh, Softplus, Exp, Log, Abs, Sqrt, Square, Neg, Min1,
                       Reciprocal, AbsCube, Sin, Cos, Gelu, LeakyRelu, StopGradient, Scale, Dropout,
                       Softmax, LogSoftmax, LayerNorm, Normalize>;

}  // namespace ops

struct Operator {
  /// Its position in ops::Operators.
  int kind = ops::Operators::number_of<ops::Scale>();
  double argument = 1;

  template <class Op>
  static Operator of() {
    return {ops::Operators::number_of<Op>()};
  }
  template <class Op>
  bool is() const {
    return kind == ops::Operators::number_of<Op>();
  }
  /// Whether an entry of the result depends on the same entry of the input alone.
  bool is_elementwise() const;
  bool takes_argument() const;
};

std::optional<Operator> operator_named(std::string_view name);

std::string to_string(const Operator& op);

}  // namespace tprism
