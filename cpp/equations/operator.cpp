#include "equations/operator.hpp"

#include <algorithm>
#include <array>
#include <sstream>

namespace tprism {
namespace {

/// In the order of Operator::Kind.
constexpr std::array<std::string_view, 17> kNames = {
    "sigmoid",  "relu",  "tanh",    "softplus", "exp",        "log",
    "abs",      "sqrt",  "square",  "neg",      "min1",       "reciprocal",
    "abs_cube", "scale", "dropout", "softmax",  "log_softmax"};

}  // namespace

std::optional<Operator> operator_named(std::string_view name) {
  const auto* found = std::find(kNames.begin(), kNames.end(), name);
  if (found == kNames.end()) return std::nullopt;
  return Operator{static_cast<Operator::Kind>(found - kNames.begin())};
}

std::string to_string(const Operator& op) {
  std::ostringstream text;
  text << kNames[static_cast<int>(op.kind)];
  if (op.takes_argument()) text << '(' << op.argument << ')';
  return text.str();
}

}  // namespace tprism
