#include "circuits/compile.hpp"

#include <string_view>

#include "circuits/diagrams.hpp"
#include "circuits/elimination.hpp"
#include "circuits/variable_order.hpp"
#include "support/error.hpp"
#include "support/settings.hpp"

namespace tprism::circuits {
namespace {

std::vector<int> widths_of(const Formula& formula, const std::vector<int>& order) {
  std::vector<int> widths;
  widths.reserve(order.size());
  for (const int choice : order) widths.push_back(formula.outcome_counts[choice] + 1);
  return widths;
}

/// Builds the diagram of each gate under one order, a few steps at a time. A cycle that is not
/// linear starts from false, and is repeated until no diagram changes.
class Attempt {
 public:
  Attempt(const Formula& formula, const Dependencies& dependencies, Order order)
      : formula_(without_linear_cycles(formula, dependencies, order.gates)),
        dependencies_(formula_),
        order_(std::move(order.choices)),
        levels_(order_.size()),
        diagrams_(widths_of(formula, order_)),
        agenda_(dependencies_),
        values_(formula_.size(), Diagrams::kFalse) {
    for (int level = 0; level < length(order_); ++level) levels_[order_[level]] = level;
  }

  const std::vector<int>& order() const { return order_; }
  Index slices() const { return length(progress_); }

  /// Whether it took under half the slices to come as far as both have come.
  bool is_faster(const Attempt& other) const {
    const double both = std::min(progress(), other.progress());
    return 2 * (slices_to_pass(both) + 1) < other.slices_to_pass(both);
  }

  /// True once it is done.
  bool advance(Index steps) {
    progress_.push_back(progress());
    while (diagrams_.resume(steps)) {
      if (!inputs_.empty()) {
        take_input();
      } else if (!next_gate()) {
        return true;
      }
      if (--steps < 0) break;
    }
    return false;
  }

  Circuit finish() {
    std::vector<Diagrams::Node> roots;
    for (const Literal root : formula_.roots) roots.push_back(values_[root]);
    diagrams_.keep_only(roots);
    Circuit circuit{{{0, 0}, {0, 0}}, {}, {}, formula_.weight_offsets()};
    CountedVector<int> numbers(diagrams_.size());
    numbers[Diagrams::kTrue] = 1;
    const auto add_node = [&](Index first_weight) {
      circuit.nodes.push_back(
          {static_cast<int>(first_weight), static_cast<int>(circuit.children.size())});
    };
    diagrams_.for_each_node([&](Diagrams::Node node) {
      numbers[node] = static_cast<int>(circuit.nodes.size());
      add_node(circuit.weight_offsets[order_[diagrams_.level(node)]]);
      for (const int child : diagrams_.children(node)) circuit.children.push_back(numbers[child]);
    });
    add_node(0);
    for (const Diagrams::Node root : roots) circuit.roots.push_back(numbers[root]);
    return circuit;
  }

 private:
  double progress() const {
    return static_cast<double>(operations_) / static_cast<double>(formula_.inputs.items.size() + 1);
  }

  Index slices_to_pass(double share) const {
    const auto passed = std::upper_bound(progress_.begin(), progress_.end(), share);
    return passed - progress_.begin() + (progress() > share ? 0 : 1);
  }

  void take_input() {
    const Literal input = inputs_.back();
    inputs_.pop_back();
    ++operations_;
    diagrams_.start(formula_.gates[gate_].kind == Formula::Kind::All
                        ? (input > 0 ? Diagrams::kAnd : Diagrams::kAndNot)
                        : (input > 0 ? Diagrams::kOr : Diagrams::kOrNot),
                    diagrams_.result(), values_[std::abs(input)]);
  }

  bool next_gate() {
    if (gate_ >= 0 && std::exchange(values_[gate_], diagrams_.result()) != diagrams_.result())
      agenda_.note_change(gate_);
    while ((gate_ = agenda_.next()) < 0) {
      if (++component_ == dependencies_.components.members.size()) return false;
      agenda_.start(component_);
    }
    if (diagrams_.size() > size_to_collect_) collect();
    const Formula::Gate& gate = formula_.gates[gate_];
    const Diagrams::Node first = gate.kind == Formula::Kind::Outcome
                                     ? diagrams_.has_value(levels_[gate.choice], gate.outcome)
                                 : gate.kind == Formula::Kind::All ? Diagrams::kTrue
                                                                   : Diagrams::kFalse;
    diagrams_.start(Diagrams::kOr, first, Diagrams::kFalse);
    inputs_.assign(formula_.inputs[gate_].begin(), formula_.inputs[gate_].end());
    // The lowest goes first, so that each input only adds to the top of the diagram.
    std::stable_sort(inputs_.begin(), inputs_.end(), [&](Literal a, Literal b) {
      return diagrams_.level(values_[std::abs(a)]) < diagrams_.level(values_[std::abs(b)]);
    });
    return true;
  }

  void collect() {
    std::vector<bool> is_needed(formula_.size());
    for (const Literal root : formula_.roots) is_needed[root] = true;
    for (int gate = 0; gate < formula_.size(); ++gate) {
      for (const int reader : dependencies_.readers[gate]) {
        if (dependencies_.components.of_vertex[reader] >= component_) is_needed[gate] = true;
      }
      if (!is_needed[gate]) values_[gate] = Diagrams::kFalse;
    }
    diagrams_.keep_only(values_);
    size_to_collect_ = std::max(size_to_collect_, 3 * diagrams_.size() + 8 * formula_.size());
  }

  const Formula formula_;
  const Dependencies dependencies_;
  std::vector<int> order_, levels_;
  Diagrams diagrams_;
  Agenda agenda_;
  std::vector<Diagrams::Node> values_;
  Index component_ = -1;
  int gate_ = -1;
  std::vector<Literal> inputs_;
  Index operations_ = 0;
  /// Before each slice.
  std::vector<double> progress_;
  Index size_to_collect_ = std::min<Index>(1 << 22, settings().memory_limit / 256);
};

/// No one order suits all programs, and a bad one is exponentially worse. So they race, and the one
/// that has been fastest so far gets most of the time.
class Race {
 public:
  Race(const Formula& formula, const Dependencies& dependencies)
      : formula_(formula), dependencies_(dependencies) {}

  Circuit run() {
    const Index head_start = 4 * kSlice + 16 * length(formula_.inputs.items);
    for (Index done = 0;; done += kSlice) {
      poll();
      if (attempts_.empty() || done > head_start) enter_next();
      const auto chosen = next_to_run();
      try {
        if (!(*chosen)->advance(kSlice)) continue;
      } catch (const Error& error) {
        attempts_.erase(chosen);
        if (error.fault() != Fault::Memory || (attempts_.empty() && sweeps_.empty())) throw;
        continue;
      }
      const std::unique_ptr<Attempt> winner = std::move(*chosen);
      attempts_.clear();
      return winner->finish();
    }
  }

 private:
  using Attempts = std::vector<std::unique_ptr<Attempt>>;
  static constexpr Index kSlice = 1 << 13;
  static constexpr Index kLeadersShare = 16;

  void enter_next() {
    if (sweeps_.empty()) return;
    Order order = order_choices(formula_, dependencies_, sweeps_.back());
    sweeps_.pop_back();
    const auto is_same = [&](const auto& other) { return other->order() == order.choices; };
    if (std::none_of(attempts_.begin(), attempts_.end(), is_same))
      attempts_.push_back(std::make_unique<Attempt>(formula_, dependencies_, std::move(order)));
  }

  Attempts::iterator next_to_run() {
    for (auto& other : attempts_) {
      if (other->is_faster(*attempts_[0])) other.swap(attempts_[0]);
    }
    const auto used = [&](const auto& one) {
      return one->slices() * (one == attempts_[0] ? 1 : kLeadersShare);
    };
    return std::min_element(attempts_.begin(), attempts_.end(),
                            [&](const auto& a, const auto& b) { return used(a) < used(b); });
  }

  const Formula& formula_;
  const Dependencies& dependencies_;
  std::vector<Sweep> sweeps_{Sweep::Narrow, Sweep::Deep, Sweep::Wide};
  /// The leader first.
  Attempts attempts_;
};

}  // namespace

std::size_t Compiler::Hash::operator()(const Spelling& spelling) const {
  return std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(spelling.data()), spelling.size() * sizeof(spelling[0])});
}

void Compiler::forget() {
  known_.clear();
  bytes_ = 0;
}

CircuitPtr Compiler::compile(const Cone& cone) {
  Spelling spelling = cone.formula.spelling();
  if (const auto found = known_.find(spelling); found != known_.end()) return found->second;
  constexpr Index kMostBytes = 1 << 24;
  if (bytes_ > std::min(kMostBytes, settings().memory_limit / 16)) forget();
  Cone own = cone;
  Formula& formula = own.formula;
  for (Literal& root : formula.roots) {
    if (root < 0) root = formula.add({}, {root});
  }
  const Dependencies dependencies = checked_dependencies(own);
  const auto circuit = std::make_shared<const Circuit>(Race(formula, dependencies).run());
  ++compilations_;
  bytes_ += circuit->bytes() + 8 * length(spelling) + 256;
  return known_.emplace(std::move(spelling), circuit).first->second;
}

}  // namespace tprism::circuits
