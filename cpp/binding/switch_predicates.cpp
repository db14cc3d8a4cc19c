#include <cmath>
#include <set>

#include "backend/devices.hpp"
#include "binding/graph.hpp"
#include "switches/estimation.hpp"
#include "switches/expectation.hpp"
#include "switches/newton.hpp"
#include "switches/outside.hpp"
#include "switches/viterbi.hpp"

namespace tprism::binding {
namespace {

using switches::Paths;
using switches::Viterbi;

struct Switches {
  switches::Parameters parameters;
  switches::Leaves leaves;
};

}  // namespace

template <>
inline constexpr const char* kHandleName<Switches> = "tprism_switches";

namespace {

const Switches& get_switches(term_t term) { return *Handle<Switches>::get(term); }

void append_numbers(term_t list, std::vector<double>& numbers) {
  for_each_element(list, [&](term_t number) { numbers.push_back(get_number(number)); });
}

term_t make_floats(const std::vector<double>& numbers, Range range) {
  return make_list(range.size(), [&](Index k) { return make_float(numbers[range.begin + k]); });
}

template <class Numbers>
term_t make_numbers(const Numbers& numbers) {
  return make_list(static_cast<Index>(numbers.size()),
                   [&](Index k) { return make_integer(numbers[k]); });
}

/// method(IsVariational, Start, Noise, Restarts, Iterations, Epsilon, FirstBeta, Cooling, Seed).
switches::Method get_estimation(term_t term) {
  using Start = switches::Method::Start;
  return {get_bool(argument(term, 1)),
          get_choice<Start>(argument(term, 2), "init",
                            {{"none", Start::AsTheyAre},
                             {"random", Start::Random},
                             {"noisy_u", Start::NoisyUniform}}),
          get_number(argument(term, 3)),
          get_integer(argument(term, 4)),
          get_integer(argument(term, 5)),
          get_number(argument(term, 6)),
          get_number(argument(term, 7)),
          get_number(argument(term, 8)),
          static_cast<std::uint64_t>(get_integer(argument(term, 9)))};
}

term_t make_estimate(const switches::Estimate& found, const switches::Parameters& parameters,
                     const std::vector<bool>& used) {
  const term_t results = make_list(length(used), [&](Index k) {
    const Range outcomes = parameters.switches[k].outcomes;
    return used[k] ? make_compound("-", {make_floats(found.values, outcomes),
                                         make_floats(found.counts, outcomes)})
                   : make_atom("unused");
  });
  return make_compound("estimate", {results, make_float(found.log_likelihood),
                                    make_float(found.objective), make_integer(found.iterations),
                                    make_atom(found.has_converged ? "true" : "false")});
}

/// Those that the roots use, parts before wholes.
std::vector<Index> explanations_below(const Viterbi& viterbi, Range roots) {
  std::set<Index> found;
  std::vector<Index> waiting(roots.size());
  std::iota(waiting.begin(), waiting.end(), roots.begin);
  while (!waiting.empty()) {
    const Index number = waiting.back();
    waiting.pop_back();
    const Span<const Index> parts = viterbi.subgoals_of(viterbi[number]);
    if (found.insert(number).second) waiting.insert(waiting.end(), parts.begin(), parts.end());
  }
  return {found.begin(), found.end()};
}

std::vector<double> log_inside(Model& model, const Paths& paths) {
  std::vector<double> inside(paths.goal_count());
  const std::vector<int>& nodes = paths.groups().items;
  model.all_log_values(nodes, [&](Index k, Span<const double> entries) {
    std::copy(entries.begin(), entries.end(), &inside[paths.goal_of(nodes[k])]);
  });
  return inside;
}

}  // namespace

TPRISM_PREDICATE(graph_bind_switches, 4) {
  Graph& graph = get_graph(arguments[0]);
  auto made = std::make_shared<Switches>();
  switches::Parameters& parameters = made->parameters;
  for_each_element(arguments[1], [&](term_t one) {
    const Index first = length(parameters.probabilities);
    append_numbers(argument(one, 1), parameters.probabilities);
    parameters.switches.push_back({{first, length(parameters.probabilities)},
                                   get_bool(argument(one, 2)),
                                   get_bool(argument(one, 3))});
  });
  for_each_element(arguments[2], [&](term_t leaf) {
    std::vector<int> outcomes;
    for_each_element(argument(leaf, 3), [&](term_t outcome) {
      outcomes.push_back(PL_is_integer(outcome)
                             ? get_below(outcome, length(parameters.probabilities))
                             : switches::kNoOutcome);
    });
    made->leaves.add(get_below(argument(leaf, 1), graph.equations().leaf_count()),
                     get_shape(argument(leaf, 2)), outcomes);
  });
  made->leaves.bind(graph.equations(), host_backend());
  made->leaves.write(parameters.probabilities);
  return PL_unify(arguments[3], Handle<Switches>::make(std::move(made)));
}

TPRISM_PREDICATE(graph_cycle, 2) {
  const System& system = get_graph(arguments[0]).model().system();
  const int node = system.first_cycle_node();
  return node >= 0 && PL_unify(arguments[1], make_integers(system.cycle_through(node)));
}

TPRISM_PREDICATE(graph_solve_cycles, 4) {
  Graph& graph = get_graph(arguments[0]);
  const Switches& given = get_switches(arguments[1]);
  const auto newton = switches::Newton::for_graph(graph.model().system(), given.leaves);
  if (!newton || !newton->solve(given.parameters.probabilities)) return false;
  const std::optional<double> found = newton->log_value(graph.get_valued_node(arguments[2]));
  return found && PL_unify_float(arguments[3], *found);
}

TPRISM_PREDICATE(graph_size, 4) {
  const System& system = get_graph(arguments[0]).model().system();
  Index nodes = 0;
  Index subgoals = 0;
  Index leaves = 0;
  for (int node = 0; node < system.equations().node_count(); ++node) {
    if (!system.has_value(node)) continue;
    ++nodes;
    for (const int term : system.terms_of(node)) {
      for (const Source source : system.equations().sources(system.term(term)))
        ++(source.is_node() ? subgoals : leaves);
    }
  }
  return PL_unify_int64(arguments[1], nodes) && PL_unify_int64(arguments[2], subgoals) &&
         PL_unify_int64(arguments[3], leaves);
}

TPRISM_PREDICATE(graph_estimate, 7) {
  Graph& graph = get_graph(arguments[0]);
  const switches::Leaves& leaves = get_switches(arguments[1]).leaves;
  switches::Parameters given = get_switches(arguments[1]).parameters;
  for_each_element(arguments[2], [&](term_t alphas) { append_numbers(alphas, given.alphas); });
  must(given.alphas.size() == given.probabilities.size());
  std::vector<switches::Observation> observations;
  for_each_element(arguments[3], [&](term_t pair) {
    observations.push_back(
        {graph.get_valued_node(argument(pair, 1)), get_number(argument(pair, 2))});
  });
  const switches::Method method = get_estimation(arguments[5]);
  const System& system = graph.model().system();
  switches::Expectation expectation(system, graph.backend(), leaves, observations);
  std::optional<Paths> paths;
  std::optional<Viterbi> viterbi;
  std::unique_ptr<switches::Newton> newton;
  std::optional<switches::NewtonCounter> by_newton;
  switches::Counter* counter = &expectation;
  if (get_bool(arguments[4])) {
    counter = &viterbi.emplace(paths.emplace(system, leaves), 1, observations);
  } else {
    newton = switches::Newton::for_graph(system, leaves);
    if (newton) counter = &by_newton.emplace(*newton, observations, expectation);
  }
  return graph.running([&] {
    const std::vector<bool> used = used_switches(given, expectation);
    return PL_unify(arguments[6],
                    make_estimate(estimate(given, used, *counter, method), given, used));
  });
}

TPRISM_PREDICATE(graph_best_explanations, 6) {
  Graph& graph = get_graph(arguments[0]);
  const Switches& given = get_switches(arguments[1]);
  Paths paths(graph.model().system(), given.leaves);
  Viterbi viterbi(paths, std::max<Index>(1, get_integer(arguments[3])));
  viterbi.solve(given.parameters.probabilities);
  const Range best = viterbi.best_of(paths.goal_of(graph.get_valued_node(arguments[2])));
  const std::vector<Index> numbers = explanations_below(viterbi, best);
  const term_t steps = make_list(length(numbers), [&](Index k) {
    const Viterbi::Explanation& one = viterbi[numbers[k]];
    const int node = paths.node_of(one.goal);
    return make_compound(
        "step",
        {make_integer(numbers[k]), make_integer(node), make_integer(one.goal - paths.goal_of(node)),
         make_numbers(viterbi.subgoals_of(one)), make_numbers(viterbi.outcomes_of(one))});
  });
  const term_t roots = make_list(best.size(), [&](Index k) {
    return make_compound(
        "-", {make_integer(best.begin + k), make_float(viterbi[best.begin + k].log_weight)});
  });
  return PL_unify(arguments[4], roots) && PL_unify(arguments[5], steps);
}

TPRISM_PREDICATE(graph_paths, 3) {
  Paths paths(get_graph(arguments[0]).model().system(), get_switches(arguments[1]).leaves);
  const std::vector<int>& nodes = paths.groups().items;
  const auto make_path = [&](const Paths::Path& path) {
    const term_t subgoals = make_list(length(path.subgoals), [&](Index k) {
      return make_integer(paths.node_of(path.subgoals[k]));
    });
    return make_compound("path", {subgoals, make_numbers(path.outcomes)});
  };
  return PL_unify(arguments[2], make_list(length(nodes), [&](Index k) {
                    std::vector<Paths::Path> own;
                    paths.for_each_path(nodes[k], [&](const auto& path) { own.push_back(path); });
                    const term_t list =
                        make_list(length(own), [&](Index path) { return make_path(own[path]); });
                    return make_compound("-", {make_integer(nodes[k]), list});
                  }));
}

TPRISM_PREDICATE(graph_inside_outside, 5) {
  Graph& graph = get_graph(arguments[0]);
  const Switches& given = get_switches(arguments[1]);
  const std::vector<double>& weights = given.parameters.probabilities;
  Paths paths(graph.model().system(), given.leaves);
  const std::string_view wanted = name_of(arguments[3]);
  std::vector<double> inside(paths.goal_count(), -HUGE_VAL);
  std::vector<double> outside(paths.goal_count(), 0);
  graph.running([&] {
    if (wanted == "best") {
      Viterbi viterbi(paths, 1);
      viterbi.solve(weights);
      for (Index goal = 0; goal < paths.goal_count(); ++goal) {
        const Range best = viterbi.best_of(goal);
        if (best.size() > 0) inside[goal] = viterbi[best.begin].log_weight;
      }
    } else {
      inside = log_inside(graph.model(), paths);
    }
    if (wanted == "both")
      outside = log_outside(paths, weights, inside, graph.get_valued_node(arguments[2]));
  });
  const std::vector<int>& nodes = paths.groups().items;
  return PL_unify(arguments[4], make_list(length(nodes), [&](Index k) {
                    const Index goal = paths.goal_of(nodes[k]);
                    return make_compound("logs", {make_integer(nodes[k]), make_float(inside[goal]),
                                                  make_float(outside[goal])});
                  }));
}

}  // namespace tprism::binding
