#include <algorithm>
#include <chrono>

#include "binding/graph.hpp"
#include "executor/listing.hpp"

namespace tprism::binding {
namespace {

/// objective(Loss, Margin, Negatives, N3, Biases, Candidates, Moduli), with one bias or none.
Objective get_objective(term_t term) {
  const LossKind loss = ops::Losses::find(name_of(argument(term, 1)));
  must(loss >= 0 || PL_domain_error("loss", argument(term, 1)));
  Objective objective{loss,
                      get_number(argument(term, 2)),
                      get_integer(argument(term, 3)),
                      get_number(argument(term, 4)),
                      nullptr,
                      get_integer(argument(term, 6)),
                      get_bool(argument(term, 7))};
  for_each_element(argument(term, 5), [&](term_t bias) { objective.bias = get_table(bias); });
  return objective;
}

/// parameter(Table, Moments, TakesPenalties).
Parameter get_parameter(term_t term) {
  Parameter parameter{get_table(argument(term, 1)), {}, get_bool(argument(term, 3))};
  for_each_element(argument(term, 2), [&](term_t element) {
    const Table& moment = *parameter.moments.emplace_back(get_table(element));
    if (moment.size() != parameter.table->size() ||
        moment.device().precision() != parameter.table->device().precision()) {
      throw Error(Fault::Busy, "a parameter changed its size or precision during the run");
    }
  });
  return parameter;
}

/// optimizer(Kind, Rate, L1, L2, Clip, Parameters, Steps, MeanDecay, SquareDecay, Epsilon).
Optimizer get_optimizer(term_t term) {
  Optimizer optimizer{get_choice<OptimizerKind>(argument(term, 1), "optimizer",
                                                {{"sgd", OptimizerKind::Sgd},
                                                 {"projected", OptimizerKind::Sgd},
                                                 {"adagrad", OptimizerKind::Adagrad},
                                                 {"adam", OptimizerKind::Adam},
                                                 {"adadelta", OptimizerKind::Adadelta}}),
                      get_number(argument(term, 2)),
                      get_number(argument(term, 3)),
                      get_number(argument(term, 4)),
                      get_number(argument(term, 5)),
                      {},
                      get_integer(argument(term, 7)),
                      {get_number(argument(term, 8)), get_number(argument(term, 9)),
                       get_number(argument(term, 10))},
                      name_of(argument(term, 1)) == "projected"};
  for_each_element(argument(term, 6),
                   [&](term_t element) { optimizer.parameters.push_back(get_parameter(element)); });
  return optimizer;
}

/// Calls a Prolog closure with the examples done and their loss, a few times a second.
std::function<void(Index, double)> get_reporter(term_t closure) {
  using Clock = std::chrono::steady_clock;
  if (name_of(closure) == "none") return {};
  return [closure, last = Clock::now()](Index done, double loss) mutable {
    if (Clock::now() - last < std::chrono::milliseconds(200)) return;
    last = Clock::now();
    const ScratchTerms scratch;
    must(PL_call_predicate(nullptr, PL_Q_PASS_EXCEPTION, PL_predicate("call", 1, "system"),
                           make_compound("call", {closure, make_integer(done), make_float(loss)})));
  };
}

/// A list of Table-Name.
bool unify_listing(term_t text, term_t graph, const Program& program, term_t names) {
  TableNames known;
  for_each_element(names, [&](term_t pair) {
    known[get_table(argument(pair, 1)).get()] = get_text(argument(pair, 2));
  });
  return PL_unify(text, make_string(list_program(program, get_graph(graph).backend(), known)));
}

}  // namespace

TPRISM_PREDICATE(graph_loss, 5) {
  Graph& graph = get_graph(arguments[0]);
  return PL_unify_float(arguments[4], graph.running([&] {
    return graph.scorer().loss(*Handle<Examples>::get(arguments[1]), get_objective(arguments[2]),
                               get_integer(arguments[3]));
  }));
}

TPRISM_PREDICATE(graph_train_epoch, 7) {
  Graph& graph = get_graph(arguments[0]);
  Optimizer optimizer = get_optimizer(arguments[3]);
  const term_t epoch = arguments[4];
  const EpochPlan plan{get_integer(argument(epoch, 1)),
                       static_cast<std::uint64_t>(get_integer(argument(epoch, 2))),
                       get_integer(argument(epoch, 3)), get_reporter(argument(epoch, 4))};
  const double loss = graph.running([&] {
    return graph.scorer().train_epoch(*Handle<Examples>::get(arguments[1]),
                                      get_objective(arguments[2]), optimizer, plan);
  });
  return PL_unify_int64(arguments[5], optimizer.steps) && PL_unify_float(arguments[6], loss);
}

TPRISM_PREDICATE(graph_rank, 3) {
  Graph& graph = get_graph(arguments[0]);
  RankQueries queries;
  for_each_element(arguments[1], [&](term_t query) {
    const int node = queries.nodes.emplace_back(graph.get_valued_node(argument(query, 1)));
    const Index size = element_count(graph.scorer().shape_of(node));
    const std::vector<Index> targets = get_positions(argument(query, 2), size);
    const std::vector<Index> known = get_positions(argument(query, 3), size);
    queries.targets.add(targets);
    std::set_union(targets.begin(), targets.end(), known.begin(), known.end(),
                   std::back_inserter(queries.excluded.items));
    queries.excluded.close();
  });
  const std::vector<Ranking> rankings =
      graph.running([&] { return graph.scorer().rank_together(queries); });
  return PL_unify(arguments[2], make_list(length(rankings), [&](Index k) {
                    const double area = rankings[k].area;
                    return make_compound("-",
                                         {make_float(rankings[k].rank),
                                          std::isnan(area) ? make_atom("none") : make_float(area)});
                  }));
}

TPRISM_PREDICATE(graph_value_plan, 4) {
  Graph& graph = get_graph(arguments[0]);
  return unify_listing(arguments[3], arguments[0],
                       graph.model().value_program(graph.get_valued_nodes(arguments[1])),
                       arguments[2]);
}

TPRISM_PREDICATE(graph_training_plan, 6) {
  const Program program =
      get_graph(arguments[0])
          .model()
          .training_program(*Handle<Examples>::get(arguments[1]), get_objective(arguments[2]),
                            get_integer(arguments[3]));
  return unify_listing(arguments[5], arguments[0], program, arguments[4]);
}

}  // namespace tprism::binding
