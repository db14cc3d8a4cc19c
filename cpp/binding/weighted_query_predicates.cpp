#include "binding/graph.hpp"
#include "binding/weighted_plan.hpp"
#include "learning/answer_row.hpp"

namespace tprism::binding {
namespace {

/// A tuple of one constant is that constant, and any other is t(...) or t.
std::vector<Id> get_tuple(Symbols& symbols, term_t term, int width) {
  if (width == 1) return {symbols.insert(term)};
  std::vector<Id> tuple;
  for (const term_t value : arguments_of(term)) tuple.push_back(symbols.insert(value));
  must(length(tuple) == width || PL_domain_error("tuple", term));
  return tuple;
}

term_t make_tuple(const Symbols& symbols, const TupleIndex& tuples, Index number) {
  static const atom_t kName = PL_new_atom("t");
  const int width = tuples.width();
  const term_t values = new_terms(width + 1);
  for (int k = 0; k < width; ++k) symbols.put(tuples[number][k], values + k);
  if (width == 1) return values;
  must(PL_cons_functor_v(values + width, PL_new_functor(kName, width), values));
  return values + width;
}

int insert_tuple(Symbols& symbols, TupleIndex& tuples, term_t term) {
  return tuples.insert(get_tuple(symbols, term, tuples.width()).data());
}

weighted::Function& get_function(const RuleQueries& rules, term_t term) {
  auto& functions = rules.model->batch().plan().functions;
  return functions[get_below(term, length(functions))];
}

/// Best first. Ties take the order in which their constants were first seen.
term_t make_answers(const RuleQueries& rules, const weighted::Space& space,
                    RuleBatch::Answers answers, bool lowest_first, bool undoes_logs) {
  static const functor_t kPair = PL_new_functor(PL_new_atom("-"), 2);
  struct Answer {
    double weight;
    Id first;
    int column;
  };
  const double sign = lowest_first ? 1 : -1;
  std::vector<Answer> order(answers.columns.size());
  for (Index k = 0; k < length(order); ++k) {
    const int column = answers.columns[k];
    order[k] = {sign * answers.weights[k], space.width() > 0 ? *space[column] : 0, column};
  }
  std::sort(order.begin(), order.end(), [&](const Answer& a, const Answer& b) {
    if (a.weight != b.weight) return a.weight < b.weight;
    if (a.first != b.first) return a.first < b.first;
    return std::lexicographical_compare(space[a.column], space[a.column + 1], space[b.column],
                                        space[b.column + 1]);
  });
  const term_t weight = new_term();
  return make_list(length(order), [&](Index k) {
    const term_t pair = make_tuple(*rules.symbols, space, order[k].column);
    const double value = sign * order[k].weight;
    must(PL_put_float(weight, undoes_logs ? weight_from_log(value) : value) &&
         PL_cons_functor(pair, kPair, pair, weight));
    return pair;
  });
}

}  // namespace

TPRISM_PREDICATE(graph_use_rules, 4) {
  const std::shared_ptr<BoundPlan>& bound = Handle<BoundPlan>::get(arguments[1]);
  const Semiring semiring = get_semiring(arguments[2]);
  const Index depth = PL_is_integer(arguments[3]) ? get_integer(arguments[3]) : weighted::kNoLimit;
  const std::shared_ptr<weighted::Plan> plan(bound, &bound->plan);
  get_graph(arguments[0])
      .set_rules({bound->symbols, std::make_shared<RuleModel>(plan, semiring, depth)});
  return true;
}

TPRISM_PREDICATE(rules_add_query, 4) {
  const RuleQueries& rules = get_graph(arguments[0]).rules();
  const auto lock = rules.symbols->lock();
  const int width = get_function(rules, arguments[1]).in->width();
  const std::vector<Id> input = get_tuple(*rules.symbols, arguments[2], width);
  return PL_unify_int64(
      arguments[3],
      rules.model->add_query(static_cast<int>(get_integer(arguments[1])), input.data()));
}

TPRISM_PREDICATE(rules_column, 4) {
  if (Graph& graph = get_graph(arguments[0]); graph.has_worlds()) {
    return PL_unify_int64(arguments[3],
                          graph.worlds().column_of(arguments[2], get_below(arguments[1], 1 << 30)));
  }
  const RuleQueries& rules = get_graph(arguments[0]).rules();
  const auto lock = rules.symbols->lock();
  return PL_unify_int64(
      arguments[3],
      insert_tuple(*rules.symbols, *get_function(rules, arguments[1]).out, arguments[2]));
}

TPRISM_PREDICATE(rules_answers, 4) {
  Graph& graph = get_graph(arguments[0]);
  const RuleQueries& rules = graph.rules();
  const int node = graph.get_node(arguments[1]);
  bool unifies = false;
  const std::string_view scale = name_of(arguments[2]);
  graph.running([&] {
    rules.model->for_answers(
        {node}, scale == "logs", [&](Index /*k*/, RuleBatch::Answers answers, bool are_logs) {
          const auto lock = rules.symbols->lock();
          unifies = PL_unify(arguments[3],
                             make_answers(rules, *rules.model->function_of(node).out, answers,
                                          scale == "costs", are_logs && scale != "logs"));
        });
  });
  return unifies;
}

TPRISM_PREDICATE(rules_provable, 3) {
  Graph& graph = get_graph(arguments[0]);
  std::vector<int> nodes;
  Lists<Index> wanted;
  for_each_element(arguments[1], [&](term_t pair) {
    nodes.push_back(graph.get_node(argument(pair, 1)));
    wanted.add(get_integers(argument(pair, 2)));
  });
  std::vector<Index> counts(nodes.size());
  AnswerRow row;
  graph.running([&] {
    graph.rules().model->for_answers(
        nodes, false, [&](Index k, RuleBatch::Answers answers, bool /*are_logs*/) {
          row.load(answers);
          counts[k] = std::count_if(wanted[k].begin(), wanted[k].end(),
                                    [&](Index column) { return row.find(column) >= 0; });
        });
  });
  return PL_unify(arguments[2], make_integers(counts));
}

TPRISM_PREDICATE(rules_missing_keys, 2) {
  const RuleQueries& rules = get_graph(arguments[0]).rules();
  auto& computed = rules.model->batch().plan().computed;
  for (weighted::Computed& one : computed) one.missing = TupleIndex(one.missing.width());
  rules.model->survey();
  const auto lock = rules.symbols->lock();
  return PL_unify(arguments[1], make_list(length(computed), [&](Index number) {
                    const TupleIndex& keys = computed[number].missing;
                    return make_list(keys.size(),
                                     [&](Index k) { return make_tuple(*rules.symbols, keys, k); });
                  }));
}

TPRISM_PREDICATE(rules_add_computed, 4) {
  const RuleQueries& rules = get_graph(arguments[0]).rules();
  const auto lock = rules.symbols->lock();
  auto& all = rules.model->batch().plan().computed;
  weighted::Computed& computed = all[get_below(arguments[1], length(all))];
  weighted::Facts& facts = *computed.answers->facts;
  for_each_element(arguments[3], [&](term_t entry) {
    const std::vector<Id> tuple = get_tuple(*rules.symbols, argument(entry, 1), facts.arity);
    facts.tuples.insert(facts.tuples.end(), tuple.begin(), tuple.end());
    facts.weights.push_back(0);
    computed.places.push_back(
        {get_below(argument(entry, 2), 1 << 30), get_integer(argument(entry, 3))});
  });
  computed.answers->close_key(
      get_tuple(*rules.symbols, arguments[2], computed.missing.width()).data());
  return true;
}

TPRISM_PREDICATE(rules_take_network, 2) {
  get_graph(arguments[1]).model();
  get_graph(arguments[0]).use_network(std::move(*Handle<GraphSlot>::get(arguments[1])));
  return true;
}

TPRISM_PREDICATE(graph_feed_leaves, 3) {
  Graph& graph = get_graph(arguments[0]);
  const RuleQueries& rules = get_graph(arguments[1]).rules();
  const auto lock = rules.symbols->lock();
  struct Wanted {
    int leaf, node;
    Signature signature;
    std::shared_ptr<std::vector<Index>> columns;
  };
  std::vector<Wanted> leaves;
  Index size = 0;
  for_each_element(arguments[2], [&](term_t group) {
    const std::vector<Index> labels = get_integers(argument(group, 2));
    auto columns = std::make_shared<std::vector<Index>>(get_integers(argument(group, 1)));
    const Signature signature{
        Shape(labels.size(), length(*columns)), {labels.begin(), labels.end()}, {}};
    for_each_element(argument(group, 3), [&](term_t pair) {
      leaves.push_back({get_below(argument(pair, 1), graph.equations().leaf_count()),
                        get_below(argument(pair, 2), rules.model->node_count()), signature,
                        columns});
      size += length(*columns);
    });
  });
  const auto feed = std::make_shared<RuleFeed>(
      rules.model, std::make_shared<Table>(host_backend(), Shape{std::max<Index>(size, 1)}, 1));
  feed->table()->set_trainable(0, true);
  Index offset = 0;
  for (const Wanted& one : leaves) {
    graph.equations().bind_leaf(one.leaf, feed->table(), offset, one.signature,
                                Leaf::Role::Computed);
    feed->add_leaf(one.leaf, one.node, offset, one.columns);
    offset += length(*one.columns);
  }
  graph.set_feed(feed);
  return true;
}

}  // namespace tprism::binding
