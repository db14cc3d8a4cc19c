#include "learning/n3_penalty.hpp"

#include <algorithm>
#include <map>
#include <unordered_set>

namespace tprism {
namespace {

/// Each leaf once, however many proofs use it.
std::vector<int> leaves_of(const System& system, const Example& example) {
  std::vector<int> leaves;
  std::vector<int> waiting{example.node};
  if (example.worse >= 0) waiting.push_back(example.worse);
  std::unordered_set<int> seen;
  while (!waiting.empty()) {
    const int node = waiting.back();
    waiting.pop_back();
    for (const int term : system.terms_of(node)) {
      for (const Source source : system.equations().sources(system.term(term))) {
        if (!source.is_node()) {
          leaves.push_back(source.number());
        } else if (seen.insert(source.number()).second) {
          waiting.push_back(source.number());
        }
      }
    }
  }
  std::sort(leaves.begin(), leaves.end());
  leaves.erase(std::unique(leaves.begin(), leaves.end()), leaves.end());
  return leaves;
}

void add_named_rows(const System& system, const Example& example, Span<const Target> targets,
                    std::map<int, std::vector<Index>>& offsets) {
  const Equations& equations = system.equations();
  const Shape& scores = system.signature_of(example.node).shape;
  for (const int number : leaves_of(system, example)) {
    const Leaf& leaf = equations.leaf(number);
    const Table& table = *equations.tables()[leaf.table];
    if (!table.has_trainable_rows() || leaf.role == Leaf::Role::Computed) continue;
    if (leaf.role == Leaf::Role::Plain) {
      offsets[leaf.table].push_back(leaf.offset);
    } else if (scores == Shape{equations.signature(leaf.signature).shape[0]}) {
      for (const Target& target : targets) {
        if (target.value != 0) offsets[leaf.table].push_back(target.position * table.row_size());
      }
    }
  }
}

}  // namespace

void add_n3_penalty(const System& system, Scheduler& scheduler, const Examples& examples,
                    Span<const int> batch, double weight, bool of_moduli, Program& program) {
  std::map<int, std::vector<Index>> offsets;
  for (const int number : batch) {
    add_named_rows(system, examples.items[number], examples.targets[number], offsets);
  }
  for (auto& [table, starts] : offsets) {
    const Index count = length(starts);
    const Table& held = *system.equations().tables()[table];
    const Index size = held.row_size();
    const Index parts = of_moduli && held.row_shape().size() > 1 ? held.row_shape()[0] : 1;
    const Index width = size / parts;
    const Access stored{scheduler.table_value(table), Offsets::from(std::move(starts))};
    Access rows{program.add_value(count * size), {0, size}};
    program.instructions.emplace_back(add_runs(rows, stored, count, size));
    const auto apply = [&](Operator op, ValueId in) {
      const ValueId out = program.add_value(count * width);
      program.instructions.emplace_back(Apply{{op, count, width}, in, out});
      return out;
    };
    if (parts > 1) {
      const Access squares{program.add_value(count * width), {0, width}};
      program.instructions.emplace_back(
          Contract{squares, rows, rows, count, {{parts, 0, width, width}, {width, 1, 1, 1}}});
      rows.value = apply(Operator::of<ops::Sqrt>(), squares.value);
    }
    const ValueId cubes = apply(Operator::of<ops::AbsCube>(), rows.value);
    program.instructions.emplace_back(
        Loss{{kLoss<ops::Value>, width, 0, std::vector<double>(count, weight), {}}, cubes});
  }
}

}  // namespace tprism
