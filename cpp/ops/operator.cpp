#include "ops/operator.hpp"

#include <sstream>

namespace tprism {

bool Operator::is_elementwise() const {
  bool found = false;
  ops::Operators::with(kind, [&](auto op) {
    found = !std::is_base_of_v<ops::Normalising, decltype(op)> &&
            !std::is_base_of_v<ops::Rescaling, decltype(op)>;
  });
  return found;
}

bool Operator::takes_argument() const {
  bool found = false;
  ops::Operators::with(kind, [&](auto op) { found = decltype(op)::kTakesArgument; });
  return found;
}

std::optional<Operator> operator_named(std::string_view name) {
  const int kind = ops::Operators::find(name);
  return kind < 0 ? std::nullopt : std::optional(Operator{kind});
}

std::string to_string(const Operator& op) {
  std::ostringstream text;
  ops::Operators::with(op.kind, [&](auto own) { text << decltype(own)::kName; });
  if (op.takes_argument()) text << '(' << op.argument << ')';
  return text.str();
}

}  // namespace tprism
