#include "circuits/variable_order.hpp"

#include <queue>
#include <tuple>

#include "support/settings.hpp"

namespace tprism::circuits {
namespace {

class Sweeper {
 public:
  Sweeper(const Formula& formula, const Dependencies& dependencies, Sweep sweep)
      : formula_(formula),
        dependencies_(dependencies),
        sweep_(sweep),
        states_(formula.size()),
        is_placed_(formula.outcome_counts.size()) {
    for (int gate = 0; gate < formula.size(); ++gate) {
      states_[gate].unmet = formula.inputs[gate].size();
      if (is_outcome(gate)) outcomes_.push_back(gate);
    }
    gates_of_choice_ = group_items(
        length(outcomes_), length(is_placed_),
        [&](Index k) { return formula.gates[outcomes_[k]].choice; },
        [&](Index k) { return outcomes_[k]; });
    measure();
  }

  Order run() {
    std::vector<int> roots = by_height({formula_.roots.data(), length(formula_.roots)});
    for (; !roots.empty(); roots.pop_back()) {
      meet(roots.back());
      while (!waiting_.empty()) {
        const int gate = std::get<2>(waiting_.top());
        waiting_.pop();
        take_after_readers(gate);
      }
    }
    return std::move(order_);
  }

 private:
  struct State {
    int height = 0;
    Index unmet = 0;
    /// Nothing else reads what lies below it.
    bool is_tree = false;
    bool is_met = false;
    bool is_taken = false;
  };

  bool is_outcome(int gate) const { return formula_.gates[gate].kind == Formula::Kind::Outcome; }
  int component_of(int gate) const { return dependencies_.components.of_vertex[gate]; }

  void measure() {
    const Lists<int>& members = dependencies_.components.members;
    for (int component = 0; component < members.size(); ++component) {
      int height = 0;
      bool is_tree = !dependencies_.is_cyclic(component);
      for (const int gate : members[component]) {
        if (is_outcome(gate)) is_tree = gates_of_choice_[formula_.gates[gate].choice].size() == 1;
        for (const Literal literal : formula_.inputs[gate]) {
          const int input = std::abs(literal);
          height = std::max(height, states_[input].height + 1);
          is_tree = is_tree && states_[input].is_tree && dependencies_.readers[input].size() == 1;
        }
      }
      for (const int gate : members[component]) {
        states_[gate].height = height;
        states_[gate].is_tree = is_tree;
      }
    }
  }

  /// The highest last, and of equals the first last.
  std::vector<int> by_height(Span<const Literal> literals) const {
    std::vector<int> gates;
    for (Index k = literals.size(); k-- > 0;) gates.push_back(std::abs(literals[k]));
    std::stable_sort(gates.begin(), gates.end(),
                     [&](int a, int b) { return states_[a].height < states_[b].height; });
    return gates;
  }

  void wait(int gate) {
    ++time_;
    waiting_.emplace(sweep_ == Sweep::Narrow ? -states_[gate].unmet : 0,
                     sweep_ == Sweep::Deep ? time_ : -time_, gate);
  }

  void meet(int gate) {
    if (states_[gate].is_taken) return;
    const bool is_new = !std::exchange(states_[gate].is_met, true);
    if (is_new || sweep_ == Sweep::Deep) wait(gate);
    if (!is_new || sweep_ != Sweep::Narrow) return;
    for (const int reader : dependencies_.readers[gate]) {
      --states_[reader].unmet;
      if (states_[reader].is_met && !states_[reader].is_taken) wait(reader);
    }
  }

  void place(int choice) {
    if (is_placed_[choice]) return;
    is_placed_[choice] = true;
    order_.choices.push_back(choice);
    if (sweep_ == Sweep::Wide) return;
    // The choice lies across every cut until all its readers are taken.
    for (const int outcome : gates_of_choice_[choice]) {
      for (const int reader : dependencies_.readers[outcome]) {
        --states_[reader].unmet;
        if (states_[reader].is_met && !states_[reader].is_taken) wait(reader);
      }
    }
  }

  void take_tree(int root) {
    for (std::vector<int> stack{root}; !stack.empty();) {
      const int gate = stack.back();
      stack.pop_back();
      if (is_outcome(gate)) place(formula_.gates[gate].choice);
      if (std::exchange(states_[gate].is_taken, true)) continue;
      const std::vector<int> inputs = by_height(formula_.inputs[gate]);
      stack.insert(stack.end(), inputs.rbegin(), inputs.rend());
    }
  }

  void take(int gate) {
    if (states_[gate].is_tree || is_outcome(gate)) return take_tree(gate);
    states_[gate].is_taken = true;
    order_.gates.push_back(gate);
    for (const int input : by_height(formula_.inputs[gate]))
      states_[input].is_tree || is_outcome(input) ? take_tree(input) : meet(input);
  }

  void take_after_readers(int first) {
    for (std::vector<std::pair<int, Index>> stack{{first, 0}}; !stack.empty();) {
      poll_now_and_then();
      const auto [gate, next] = stack.back();
      const Span<const int> readers = dependencies_.readers[gate];
      if (states_[gate].is_taken || next == readers.size()) {
        stack.pop_back();
        if (!states_[gate].is_taken) take(gate);
        continue;
      }
      ++stack.back().second;
      if (component_of(readers[next]) != component_of(gate)) stack.emplace_back(readers[next], 0);
    }
  }

  const Formula& formula_;
  const Dependencies& dependencies_;
  Sweep sweep_;
  std::vector<State> states_;
  std::vector<bool> is_placed_;
  std::vector<int> outcomes_;
  Lists<int> gates_of_choice_;
  std::priority_queue<std::tuple<Index, Index, int>> waiting_;
  Index time_ = 0;
  Order order_;
};

}  // namespace

Order order_choices(const Formula& formula, const Dependencies& dependencies, Sweep sweep) {
  return Sweeper(formula, dependencies, sweep).run();
}

}  // namespace tprism::circuits
