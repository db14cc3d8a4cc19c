#pragma once

#include <cstring>
#include <optional>
#include <string_view>
#include <vector>

#include "terms/terms.hpp"

/// Arithmetic on machine integers and floats. It gives nothing wherever Prolog's result could be
/// another: an overflow, an error, or anything that depends on a flag. The caller then asks Prolog.
namespace tprism {

/// Or nothing. It is two words, so that it is passed in registers.
class Number {
 public:
  Number() = default;
  static Number of(Index value) { return {Kind::Integer, value}; }
  static Number of(double value) {
    Index bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return {Kind::Float, bits};
  }

  explicit operator bool() const { return kind_ != Kind::Nothing; }
  bool is_float() const { return kind_ == Kind::Float; }
  Index integer() const { return bits_; }
  double real() const {
    double value = 0;
    std::memcpy(&value, &bits_, sizeof value);
    return value;
  }

 private:
  enum class Kind : Index { Nothing, Integer, Float };

  Number(Kind kind, Index bits) : kind_(kind), bits_(bits) {}

  Kind kind_;
  Index bits_;
};

Number number_of(const Terms& terms, Id id);
Id id_of(Terms& terms, Number number);
/// As a sign.
std::optional<int> compare_numbers(Number left, Number right);

using Evaluable = Number (*)(Number left, Number right);

/// Null if Prolog alone evaluates it.
Evaluable find_evaluable(std::string_view name, int arity);

class Expression {
 public:
  /// The parts come in postfix order.
  void add_input(int position) { parts_.push_back({nullptr, 0, position, {}}); }
  void add_constant(Number value) { parts_.push_back({nullptr, 0, -1, value}); }
  void add_function(Evaluable function, int arity) { parts_.push_back({function, arity, -1, {}}); }

  Number evaluate(const Terms& terms, const Id* inputs) const;

 private:
  struct Part {
    Evaluable function;
    int arity;
    int input;
    Number constant;
  };

  std::vector<Part> parts_;
};

}  // namespace tprism
