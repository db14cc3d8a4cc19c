#include "circuits/elimination.hpp"

#include <map>
#include <set>

#include "support/settings.hpp"

namespace tprism::circuits {
namespace {

class Eliminator {
 public:
  Eliminator(const Formula& formula, const Dependencies& dependencies)
      : formula_(formula), component_of_(dependencies.components.of_vertex) {}

  /// The members are in the order of elimination.
  void solve(const std::vector<int>& members) {
    if (!std::all_of(members.begin(), members.end(), [&](int gate) { return is_linear(gate); }))
      return;
    rows_.clear();
    for (const int gate : members) read_row(gate);
    // A gate with one reader only passes its terms on, and so adds none.
    for (const int gate : members) {
      if (rows_[gate].readers.size() == 1 && formula_.gates[gate].kind == Formula::Kind::All)
        eliminate(gate);
    }
    for (const int gate : members) eliminate(gate);
  }

  Formula result() const {
    std::vector<bool> is_needed(formula_.size() + added_.size());
    for (std::vector<Literal> stack = formula_.roots; !stack.empty();) {
      const int gate = std::abs(stack.back());
      stack.pop_back();
      if (is_needed[gate]) continue;
      is_needed[gate] = true;
      stack.insert(stack.end(), inputs_of(gate).begin(), inputs_of(gate).end());
    }
    Formula made{{}, {}, formula_.outcome_counts, formula_.roots};
    for (int gate = 0; gate < length(is_needed); ++gate) {
      made.gates.push_back(gate >= formula_.size() ? added_[gate - formula_.size()].gate
                           : solved_.count(gate)   ? Formula::Gate{}
                                                   : formula_.gates[gate]);
      is_needed[gate] ? made.inputs.add(inputs_of(gate)) : made.inputs.close();
    }
    return made;
  }

 private:
  static constexpr int kConstant = 0;

  /// A gate holds if, for some term, the coefficient and the other gate do.
  struct Row {
    std::map<int, Literal> terms;
    std::set<int> readers;
  };
  struct Added {
    Formula::Gate gate;
    Literal inputs[2];
  };

  Span<const Literal> inputs_of(int gate) const {
    if (gate >= formula_.size()) return {added_[gate - formula_.size()].inputs, 2};
    const auto found = solved_.find(gate);
    return found == solved_.end() ? formula_.inputs[gate] : Span<const Literal>{&found->second, 1};
  }

  bool is_inside(int gate, Literal input) const {
    return component_of_[std::abs(input)] == component_of_[gate];
  }

  bool is_linear(int gate) const {
    const Span<const Literal> inputs = formula_.inputs[gate];
    const auto inside = [&](Literal input) { return is_inside(gate, input); };
    return formula_.gates[gate].kind == Formula::Kind::Any ||
           std::count_if(inputs.begin(), inputs.end(), inside) == 1;
  }

  Literal add(Formula::Kind kind, Literal left, Literal right) {
    const Literal unit = kind == Formula::Kind::All ? kTrue : -kTrue;
    if (left == unit || left == right) return right;
    if (right == unit) return left;
    poll_now_and_then();
    added_.push_back({{kind}, {left, right}});
    return static_cast<Literal>(formula_.size() + length(added_) - 1);
  }

  /// A term of a gate in itself adds nothing to a least fixpoint.
  void add_term(int gate, int other, Literal first, Literal second) {
    if (other == gate) return;
    Literal& sum = rows_[gate].terms.try_emplace(other, -kTrue).first->second;
    sum = add(Formula::Kind::Any, sum, add(Formula::Kind::All, first, second));
    if (other != kConstant) rows_[other].readers.insert(gate);
  }

  void read_row(int gate) {
    const bool is_sum = formula_.gates[gate].kind == Formula::Kind::Any;
    Literal product = kTrue;
    int other = kConstant;
    for (const Literal input : formula_.inputs[gate]) {
      const bool inside = is_inside(gate, input);
      if (is_sum) add_term(gate, inside ? input : kConstant, inside ? kTrue : input, kTrue);
      if (!is_sum && inside) other = input;
      if (!is_sum && !inside) product = add(Formula::Kind::All, product, input);
    }
    if (!is_sum) add_term(gate, other, product, kTrue);
  }

  void eliminate(int gate) {
    if (solved_.count(gate) != 0) return;
    const Row row = std::move(rows_[gate]);
    Literal value = -kTrue;
    for (const auto& [other, coefficient] : row.terms) {
      if (other != kConstant) rows_[other].readers.erase(gate);
      value = add(Formula::Kind::Any, value,
                  add(Formula::Kind::All, coefficient, other == kConstant ? kTrue : other));
    }
    solved_[gate] = value;
    for (const int reader : row.readers) {
      const Literal factor = rows_[reader].terms.extract(gate).mapped();
      for (const auto& [other, coefficient] : row.terms)
        add_term(reader, other, factor, coefficient);
    }
  }

  const Formula& formula_;
  const std::vector<int>& component_of_;
  std::map<int, Row> rows_;
  std::map<int, Literal> solved_;
  CountedVector<Added> added_;
};

}  // namespace

Formula without_linear_cycles(const Formula& formula, const Dependencies& dependencies,
                              const std::vector<int>& swept) {
  std::map<int, std::vector<int>> cycles;
  for (auto gate = swept.rbegin(); gate != swept.rend(); ++gate) {
    const int component = dependencies.components.of_vertex[*gate];
    if (dependencies.is_cyclic(component)) cycles[component].push_back(*gate);
  }
  Eliminator eliminator(formula, dependencies);
  for (const auto& [component, members] : cycles) eliminator.solve(members);
  return eliminator.result();
}

}  // namespace tprism::circuits
