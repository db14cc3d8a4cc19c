#include <array>

#include "binding/graph.hpp"
#include "circuits/sampling.hpp"
#include "circuits/top_proofs.hpp"

namespace tprism::binding {

template <>
inline constexpr const char* kHandleName<circuits::Compiler> = "tprism_compiler";

namespace {

using circuits::Cone;
using circuits::Literal;

circuits::CircuitPtr compiled(term_t compiler, const Cone& cone) {
  try {
    return Handle<circuits::Compiler>::get(compiler)->compile(cone);
  } catch (const Error& error) {
    if (error.fault() != Fault::Memory) throw;
    throw Error(Fault::Memory, std::string("the decision diagram is too large (") + error.what() +
                                   "); method(top_k(K)) gives a lower bound, and "
                                   "method(sample(N)) an estimate");
  }
}

std::vector<double> weights_of(Worlds& worlds, const Cone& cone) {
  worlds.weights.refresh(cone.choices, std::nullopt);
  std::vector<double> weights(cone.formula.weight_offsets().back());
  worlds.weights.gather(cone.choices, weights.data(), 1);
  return weights;
}

/// Each answer with the evidence, and last the evidence alone.
Cone cone_with_evidence(Worlds& worlds, std::vector<Literal> answers, Literal evidence) {
  for (Literal& answer : answers) {
    const std::array both{answer, evidence};
    if (evidence != circuits::kTrue) answer = worlds.program().conjunction({both.data(), 2});
  }
  answers.push_back(evidence);
  return worlds.cones.find(worlds.program(), answers);
}

/// What can happen is never given as 0.
double reported(cpu::Wide probability) {
  if (probability.is_zero()) return 0;
  return std::clamp(probability.to_double(), std::numeric_limits<double>::denorm_min(), 1.0);
}

}  // namespace

TPRISM_PREDICATE(compiler_create, 1) {
  return PL_unify(arguments[0],
                  Handle<circuits::Compiler>::make(std::make_shared<circuits::Compiler>()));
}

TPRISM_PREDICATE(compiler_count, 2) {
  return PL_unify_int64(arguments[1],
                        Handle<circuits::Compiler>::get(arguments[0])->compilations());
}

TPRISM_PREDICATE(worlds_exact, 5) {
  Worlds& worlds = get_graph(arguments[0]).worlds();
  const Cone cone = cone_with_evidence(worlds, worlds.get_literals(arguments[2]),
                                       worlds.get_literal(arguments[3]));
  const circuits::CircuitPtr circuit = compiled(arguments[1], cone);
  const circuits::Evaluation evaluation(*circuit, weights_of(worlds, cone), 1);
  const Index count = length(circuit->roots) - 1;
  const cpu::Wide evidence = evaluation.probability(count, 0);
  return !evidence.is_zero() &&
         PL_unify(arguments[4], make_list(count, [&](Index k) {
                    return make_float(reported(evaluation.probability(k, 0) / evidence));
                  }));
}

TPRISM_PREDICATE(worlds_top_proofs, 4) {
  Worlds& worlds = get_graph(arguments[0]).worlds();
  const Cone cone = worlds.cones.find(worlds.program(), worlds.get_literals(arguments[1]));
  const Index count = std::clamp<Index>(get_integer(arguments[2]), 1, Index{1} << 40);
  return PL_unify(arguments[3], make_integers(add_top_proofs(worlds.program(), cone,
                                                             weights_of(worlds, cone), count)));
}

TPRISM_PREDICATE(worlds_sample, 6) {
  Worlds& worlds = get_graph(arguments[0]).worlds();
  const Cone cone = cone_with_evidence(worlds, worlds.get_literals(arguments[1]),
                                       worlds.get_literal(arguments[2]));
  const std::vector<Index> counts =
      count_in_samples(cone, weights_of(worlds, cone),
                       std::max<Index>(get_integer(arguments[3]), 1), get_integer(arguments[4]));
  return counts.back() > 0 && PL_unify(arguments[5], make_list(length(counts) - 1, [&](Index k) {
                                         return make_float(static_cast<double>(counts[k]) /
                                                           static_cast<double>(counts.back()));
                                       }));
}

TPRISM_PREDICATE(worlds_likeliest, 5) {
  Worlds& worlds = get_graph(arguments[0]).worlds();
  const Cone cone = worlds.cones.find(worlds.program(), {worlds.get_literal(arguments[2])});
  const circuits::World world =
      likeliest_world(*compiled(arguments[1], cone), weights_of(worlds, cone));
  return std::isfinite(world.log_probability) &&
         PL_unify_float(arguments[4], weight_from_log(world.log_probability)) &&
         PL_unify(arguments[3], make_list(length(cone.choices), [&](Index k) {
                    return make_compound(
                        "-", {make_integer(cone.choices[k]), make_integer(world.values[k])});
                  }));
}

TPRISM_PREDICATE(worlds_add_query, 5) {
  Worlds& worlds = get_graph(arguments[0]).worlds();
  const int width = get_below(arguments[2], 1 << 30);
  std::vector<int> columns;
  std::vector<Literal> roots;
  for_each_element(arguments[3], [&](term_t pair) {
    columns.push_back(worlds.column_of(argument(pair, 1), width));
    roots.push_back(worlds.get_literal(argument(pair, 2)));
  });
  if (width == 0) roots.push_back(-roots.at(0));
  Cone cone = worlds.cones.find(worlds.program(), roots);
  circuits::CircuitPtr circuit = compiled(arguments[1], cone);
  return PL_unify_int64(
      arguments[4], worlds.model.add_query(
                        {std::move(circuit), std::move(cone.choices), std::move(columns), width}));
}

TPRISM_PREDICATE(worlds_can_hold, 3) {
  Graph& graph = get_graph(arguments[0]);
  const WorldModel::Query& query = graph.worlds().model.query(graph.get_node(arguments[1]));
  const int column = graph.worlds().column_of(arguments[2], query.width);
  const auto found = std::find(query.columns.begin(), query.columns.end(), column);
  return found != query.columns.end() && query.circuit->is_possible(found - query.columns.begin());
}

}  // namespace tprism::binding
