#include "planner/gradient.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <utility>

namespace tprism {
namespace {

using Code = std::vector<Instruction>;
using ValueSet = std::unordered_set<ValueId>;
using Adjoints = std::unordered_map<ValueId, ValueId>;

/// Adds to `varying` every value that the code computes from one of its members.
void spread(const Code& code, ValueSet& varying) {
  const auto varies = [&](ValueId value) { return varying.count(value) > 0; };
  for (const Instruction& instruction : code) {
    const auto* const apply = std::get_if<Apply>(&instruction);
    if (apply != nullptr && apply->function.op.is<ops::StopGradient>()) continue;
    const auto* const fixpoint = std::get_if<Fixpoint>(&instruction);
    if (fixpoint != nullptr) spread(fixpoint->body, varying);
    const auto inputs = inputs_of(instruction);
    if (std::none_of(inputs.begin(), inputs.end(), varies)) continue;
    varying.insert(result_of(instruction));
    if (fixpoint != nullptr) spread(fixpoint->body, varying);
  }
}

/// How many instructions need the value, forwards or for their own gradient.
Index readers_of(ValueId value, const Code& code) {
  return std::count_if(code.begin(), code.end(), [=](const Instruction& one) {
    const auto* const fixpoint = std::get_if<Fixpoint>(&one);
    const auto inputs = inputs_of(one);
    return std::count(inputs.begin(), inputs.end(), value) > 0 ||
           (needs_its_result(one) && result_of(one) == value) ||
           (fixpoint != nullptr && readers_of(value, fixpoint->body) > 0);
  });
}

/// Walks code backwards, passing each result's adjoint to the inputs that are `wanted`.
class Reversal {
 public:
  Reversal(Program& program, ValueSet& wanted, Adjoints& adjoints, Code& out)
      : program_(program), wanted_(wanted), adjoints_(adjoints), out_(out) {}

  void reverse(Code& code) {
    for (auto instruction = code.rbegin(); instruction != code.rend(); ++instruction) {
      std::visit([this](auto& one) { this->step(one); }, *instruction);
    }
  }

 private:
  bool is_wanted(ValueId value) const { return wanted_.count(value) > 0; }
  bool has_adjoint(ValueId value) const { return adjoints_.count(value) > 0; }

  ValueId adjoint(ValueId value) {
    const auto [entry, is_new] = adjoints_.try_emplace(value, kNoValue);
    if (is_new) entry->second = program_.add_value(program_.values[value].size);
    return entry->second;
  }

  void step(const Contract& contract) {
    if (!has_adjoint(contract.out.value)) return;
    pass_back(contract, &Contract::left, &Loop::left);
    pass_back(contract, &Contract::right, &Loop::right);
  }

  /// The gradient of an input is the same contraction with that input and the result exchanged.
  void pass_back(const Contract& contract, Access Contract::*input, Index Loop::*stride) {
    if (!is_wanted((contract.*input).value)) return;
    Contract gradient = contract;
    std::swap(gradient.out, gradient.*input);
    gradient.out.value = adjoint(gradient.out.value);
    (gradient.*input).value = adjoint(contract.out.value);
    for (Loop& loop : gradient.loops) std::swap(loop.out, loop.*stride);
    out_.emplace_back(std::move(gradient));
  }

  template <class Function>
  void step(const Unary<Function>& unary) {
    if (!has_adjoint(unary.out) || !is_wanted(unary.in)) return;
    // The kernel overwrites, and other readers of the input may have added to its adjoint.
    const Index size = program_.values[unary.in].size;
    const bool is_first = !has_adjoint(unary.in);
    const ValueId own = is_first ? adjoint(unary.in) : program_.add_value(size);
    out_.emplace_back(UnaryGradient<Function>{unary, own, adjoint(unary.out)});
    if (!is_first) out_.emplace_back(add_runs({adjoint(unary.in), {}}, {own, {}}, 1, size));
  }

  template <class Function>
  void step(const UnaryGradient<Function>& /*never in forward code*/) {}

  template <class Map>
  void step(Linear<Map> linear) {
    if (!has_adjoint(linear.out.value) || !is_wanted(linear.in.value)) return;
    std::swap(linear.out, linear.in);
    linear.out.value = adjoint(linear.out.value);
    linear.in.value = adjoint(linear.in.value);
    linear.is_transposed = true;
    out_.emplace_back(std::move(linear));
  }

  void step(Loss& loss) {
    if (!is_wanted(loss.in)) return;
    // A softmax's scores are often the largest array, so their gradient takes their place.
    if (loss.rows.kind == kLoss<ops::CrossEntropy> && program_.values[loss.in].table == nullptr &&
        readers_of(loss.in, program_.instructions) == 1) {
      adjoints_.emplace(loss.in, loss.in);
    }
    loss.gradient = adjoint(loss.in);
  }

  /// At x = F(x), the adjoint of F's result solves y = g + J'y, where g is the adjoint of x.
  /// That is a fixpoint too. One more pass from its solution reaches F's other inputs.
  void step(Fixpoint& forward) {
    if (!has_adjoint(forward.state)) return;
    const Index size = program_.values[forward.state].size;
    Fixpoint backward{program_.add_value(size), program_.add_value(size), {}, forward.parts};
    backward.body.emplace_back(
        add_runs({backward.next, {}}, {adjoint(forward.state), {}}, 1, size));
    ValueSet on_cycle{forward.state};
    spread(forward.body, on_cycle);
    Adjoints inner{{forward.next, backward.state}, {forward.state, backward.next}};
    Reversal(program_, on_cycle, inner, backward.body).reverse(forward.body);
    adjoints_[forward.next] = backward.state;
    out_.emplace_back(std::move(backward));
    wanted_.erase(forward.state);
    reverse(forward.body);
  }

  Program& program_;
  ValueSet& wanted_;
  Adjoints& adjoints_;
  Code& out_;
};

}  // namespace

void differentiate(Program& program) {
  std::vector<ValueId> parameters;
  for (ValueId value = 0; value < length(program.values); ++value) {
    const Table* table = program.values[value].table;
    if (table != nullptr && table->has_trainable_rows()) parameters.push_back(value);
  }
  ValueSet varying(parameters.begin(), parameters.end());
  spread(program.instructions, varying);
  Adjoints adjoints;
  Code backward;
  backward.reserve(2 * program.instructions.size());
  Reversal(program, varying, adjoints, backward).reverse(program.instructions);
  program.instructions.reserve(program.instructions.size() + backward.size());
  for (Instruction& instruction : backward) program.instructions.push_back(std::move(instruction));
  for (const ValueId value : parameters) {
    const auto found = adjoints.find(value);
    if (found == adjoints.end()) continue;
    program.gradients.push_back({program.values[value].table, found->second, {}});
  }
}

}  // namespace tprism
