#include "planner/program.hpp"

namespace tprism {
namespace {

struct Arrays {
  ValueId result;
  std::array<ValueId, 3> inputs;
};

struct ArraysOf {
  Arrays operator()(const Contract& one) const {
    return {one.out.value, {one.left.value, one.right.value}};
  }
  template <class Function>
  Arrays operator()(const Unary<Function>& one) const {
    return {one.out, {one.in}};
  }
  template <class Function>
  Arrays operator()(const UnaryGradient<Function>& one) const {
    return {one.in_gradient, {one.out_gradient, one.forward.in, one.forward.out}};
  }
  template <class Map>
  Arrays operator()(const Linear<Map>& one) const {
    return {one.out.value, {one.in.value}};
  }
  Arrays operator()(const Loss& one) const { return {one.gradient, {one.in}}; }
  Arrays operator()(const Fixpoint& one) const { return {one.state, {one.next}}; }
};

}  // namespace

ValueId result_of(const Instruction& instruction) {
  return std::visit(ArraysOf{}, instruction).result;
}

std::array<ValueId, 3> inputs_of(const Instruction& instruction) {
  return std::visit(ArraysOf{}, instruction).inputs;
}

}  // namespace tprism
