#include <algorithm>
#include <cmath>
#include <numeric>

#include "binding/graph.hpp"

namespace tprism::binding {
namespace {

/// The positions of the largest entries, best first. NaN comes last.
std::vector<Index> best_positions(Span<const double> entries, Index count) {
  std::vector<Index> positions(entries.size());
  std::iota(positions.begin(), positions.end(), 0);
  const auto place = [&](Index k) {
    const bool is_nan = std::isnan(entries[k]);
    return std::tuple(is_nan, is_nan ? 0 : -entries[k], k);
  };
  count = std::clamp<Index>(count, 0, entries.size());
  std::partial_sort(positions.begin(), positions.begin() + count, positions.end(),
                    [&](Index a, Index b) { return place(a) < place(b); });
  positions.resize(count);
  return positions;
}

bool unify_values(Arguments arguments, bool takes_logs) {
  Graph& graph = get_graph(arguments[0]);
  const std::vector<int> nodes = graph.get_valued_nodes(arguments[1]);
  std::vector<std::vector<double>> values(nodes.size());
  const auto keep = [&](Index k, Span<const double> entries) {
    if (takes_logs &&
        std::any_of(entries.begin(), entries.end(), [](double one) { return std::isnan(one); })) {
      throw Error(Fault::NotFinite, "a value that is negative or NaN has no logarithm",
                  {{nodes[k]}});
    }
    values[k].assign(entries.begin(), entries.end());
  };
  graph.running([&] {
    takes_logs ? graph.model().log_values(nodes, keep) : graph.scorer().values(nodes, keep);
  });
  return PL_unify(arguments[2], make_list(length(nodes), [&](Index k) {
                    return make_nested(values[k].data(), graph.scorer().shape_of(nodes[k]));
                  }));
}

}  // namespace

TPRISM_PREDICATE(graph_create, 1) {
  return PL_unify(arguments[0],
                  Handle<GraphSlot>::make(std::make_shared<GraphSlot>(std::make_unique<Graph>())));
}

TPRISM_PREDICATE(graph_release, 1) {
  Handle<GraphSlot>::get(arguments[0])->reset();
  return true;
}

TPRISM_PREDICATE(graph_bind_leaf, 5) {
  enum class View { Row, Stack, Window };
  Equations& equations = get_graph(arguments[0]).equations();
  const TablePtr& table = get_table(arguments[2]);
  const auto view = get_choice<View>(
      arguments[3], "view", {{"row", View::Row}, {"stack", View::Stack}, {"window", View::Window}});
  const Index first = get_integer(argument(arguments[3], 1));
  const std::vector<Index> labels = get_integers(arguments[4]);
  Signature signature{table->row_shape(), {labels.begin(), labels.end()}, {}};
  if (view == View::Stack) signature.shape.insert(signature.shape.begin(), first);
  if (view == View::Window) signature.shape = {get_integer(argument(arguments[3], 2))};
  signature.labels.resize(signature.shape.size(), kNoLabel);
  const Index offset = view == View::Row      ? first * table->row_size()
                       : view == View::Window ? first
                                              : 0;
  equations.bind_leaf(get_below(arguments[1], equations.leaf_count()), table, offset, signature,
                      view == View::Stack ? Leaf::Role::Stack : Leaf::Role::Plain);
  return true;
}

TPRISM_PREDICATE(graph_resolve, 3) {
  Graph& graph = get_graph(arguments[0]);
  std::vector<int> roots;
  for_each_element(arguments[1], [&](term_t root) {
    const Example example = graph.get_example(root);
    for (const int node : {example.node, example.worse}) {
      if (node >= 0) roots.push_back(node);
    }
  });
  graph.resolve(roots, get_bool(arguments[2]));
  return true;
}

TPRISM_PREDICATE(graph_share_tables, 1) {
  get_graph(arguments[0]).share_tables();
  return true;
}

TPRISM_PREDICATE(graph_device, 2) {
  return PL_unify_atom_chars(arguments[1], get_graph(arguments[0]).backend().name());
}

TPRISM_PREDICATE(graph_adopt_table, 2) {
  get_table(arguments[1])->move_to(get_graph(arguments[0]).backend());
  return true;
}

TPRISM_PREDICATE(graph_signature, 4) {
  Graph& graph = get_graph(arguments[0]);
  const int node = graph.get_node(arguments[1]);
  if (graph.has_queries()) {
    const Shape& shape = graph.scorer().shape_of(node);
    return PL_unify(arguments[2], make_integers(shape)) &&
           PL_unify(
               arguments[3], make_list(length(shape), [&](Index /*axis*/) {
                 return make_compound("answers", {arguments[0], make_integer(graph.kind_of(node))});
               }));
  }
  const System& system = graph.model().system();
  return system.has_value(node) &&
         PL_unify(arguments[2], make_integers(system.signature_of(node).shape)) &&
         PL_unify(arguments[3], make_integers(system.signature_of(node).labels));
}

TPRISM_PREDICATE(graph_unbound_leaf, 5) {
  Graph& graph = get_graph(arguments[0]);
  const auto use = graph.model().system().unbound_leaf_below(graph.get_node(arguments[1]));
  return use && PL_unify_int64(arguments[2], use->leaf) &&
         PL_unify_int64(arguments[3], use->term->node) &&
         PL_unify_int64(arguments[4], use->term->clause);
}

TPRISM_PREDICATE(graph_values, 3) { return unify_values(arguments, false); }

TPRISM_PREDICATE(graph_log_values, 3) { return unify_values(arguments, true); }

TPRISM_PREDICATE(graph_top, 4) {
  Graph& graph = get_graph(arguments[0]);
  const std::vector<int> nodes = graph.get_valued_nodes(arguments[1]);
  const Index count = get_integer(arguments[2]);
  std::vector<std::vector<Target>> tops(nodes.size());
  graph.running([&] {
    graph.model().values(nodes, [&](Index k, Span<const double> entries) {
      for (const Index position : best_positions(entries, count)) {
        tops[k].push_back({position, entries[position]});
      }
    });
  });
  return PL_unify(
      arguments[3], make_list(length(nodes), [&](Index k) {
        return make_list(length(tops[k]), [&](Index place) {
          const Target& entry = tops[k][place];
          return make_compound("-", {make_integer(entry.position), make_float(entry.value)});
        });
      }));
}

}  // namespace tprism::binding
