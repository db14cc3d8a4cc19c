#include "binding/graph.hpp"
#include "support/settings.hpp"

/// The loops over all of a run's examples, which would take microseconds for each in Prolog.
namespace tprism::binding {
namespace {

/// Cases whose goals' values are of one kind, and whose targets are the same, are in one group.
struct CaseGroups {
  std::vector<Example> items;
  std::vector<int> group_of;
  /// For each group, its first case.
  std::vector<Index> firsts;
};

}  // namespace

template <>
inline constexpr const char* kHandleName<CaseGroups> = "tprism_case_groups";

namespace {

bool is_pair(term_t target) {
  static const functor_t kWorse = PL_new_functor(PL_new_atom("worse"), 1);
  return PL_is_functor(target, kWorse);
}

/// 0 unless templates prove the case's goals.
term_t proved_nodes(Search& search, term_t example) {
  const int node = search.prove(argument(example, 1));
  if (node < 0) return 0;
  const term_t target = argument(example, 2);
  if (!is_pair(target)) return make_integer(node);
  const int worse = search.prove(argument(target, 1));
  return worse < 0 ? 0 : make_compound("/", {make_integer(node), make_integer(worse)});
}

/// Lists and floats seldom repeat, and take as long to compare as to read.
bool may_repeat(term_t target) {
  if (!PL_is_compound(target)) return true;
  const term_t value = argument(target, 1);
  return !is_pair(target) && !PL_is_pair(value) && !PL_is_float(value);
}

std::vector<Target> get_targets(term_t term, const Shape& shape) {
  std::vector<Target> targets;
  if (name_of(term) == "at") {
    for (const Index position : get_positions(argument(term, 1), element_count(shape))) {
      targets.push_back({position, 1});
    }
  } else if (name_of(term) == "values") {
    for (const double value : get_nested(argument(term, 1), shape)) {
      targets.push_back({length(targets), value});
    }
  }
  return targets;
}

}  // namespace

TPRISM_PREDICATE(graph_prove_cases, 5) {
  Search& search = get_graph(arguments[0]).search();
  const term_t rest = PL_copy_term_ref(arguments[1]);
  const term_t found = PL_copy_term_ref(arguments[2]);
  const term_t element = new_term();
  while (PL_get_head(rest, element)) {
    const ScratchTerms scratch;
    const term_t nodes = proved_nodes(search, element);
    if (nodes == 0) break;
    must(PL_unify_list(found, element, found) && PL_unify(element, nodes) &&
         PL_get_tail(rest, rest));
  }
  return PL_unify(arguments[3], rest) && PL_unify(arguments[4], found);
}

TPRISM_PREDICATE(graph_group_cases, 5) {
  Graph& graph = get_graph(arguments[0]);
  auto groups = std::make_shared<CaseGroups>();
  TermSet targets;
  std::vector<int> group_of_target;
  const term_t found = PL_copy_term_ref(arguments[2]);
  const term_t samples = PL_copy_term_ref(arguments[4]);
  const term_t nodes = new_term();
  for_each_element(arguments[1], [&](term_t example) {
    poll_now_and_then();
    must(PL_get_list(found, nodes, found));
    const Example& item = groups->items.emplace_back(graph.get_example(nodes));
    const term_t target = argument(example, 2);
    auto group = static_cast<int>(groups->firsts.size());
    if (item.node >= 0 && graph.scorer().has_value(item.node) && may_repeat(target)) {
      const TermSet::Found known = targets.insert(target, graph.kind_of(item.node));
      if (known.is_new) group_of_target.push_back(group);
      group = group_of_target[known.number];
    }
    groups->group_of.push_back(group);
    if (group < length(groups->firsts)) return;
    groups->firsts.push_back(length(groups->items) - 1);
    const term_t sample = new_term();
    must(PL_unify_list(samples, sample, samples) &&
         PL_unify(sample, make_compound("-", {example, nodes})));
  });
  return PL_unify_nil(samples) &&
         PL_unify(arguments[3], Handle<CaseGroups>::make(std::move(groups)));
}

TPRISM_PREDICATE(examples_create, 5) {
  Graph& graph = get_graph(arguments[0]);
  const CaseGroups groups = std::move(*Handle<CaseGroups>::get(arguments[1]));
  Lists<Target> targets;
  std::vector<bool> is_kept;
  for_each_element(arguments[2], [&](term_t target) {
    const Index first = groups.firsts.at(targets.size());
    is_kept.push_back(name_of(target) != "miss");
    if (!is_kept.back()) return targets.close();
    try {
      targets.add(get_targets(target, graph.scorer().shape_of(groups.items[first].node)));
    } catch (const Error& error) {
      throw Error(error.fault(), std::string("the target does not fit: ") + error.what(),
                  {{}, -1, first});
    }
  });
  auto examples = std::make_shared<Examples>();
  std::vector<Index> missed;
  for (Index k = 0; k < length(groups.items); ++k) {
    if (!is_kept.at(groups.group_of[k])) {
      missed.push_back(k);
      continue;
    }
    examples->items.push_back(groups.items[k]);
    examples->targets.add(targets[groups.group_of[k]]);
  }
  return PL_unify(arguments[3], Handle<Examples>::make(std::move(examples))) &&
         PL_unify(arguments[4], make_integers(missed));
}

}  // namespace tprism::binding
