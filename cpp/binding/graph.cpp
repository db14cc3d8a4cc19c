#include "binding/graph.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace tprism::binding {
namespace {

Operator get_operator(term_t term) {
  std::optional<Operator> op = operator_named(name_of(term));
  std::size_t arity = 0;
  must(PL_get_name_arity(term, nullptr, &arity));
  if (!op || arity != (op->takes_argument() ? 1 : 0)) {
    PL_domain_error("operator", term);
    throw PlFail();
  }
  if (arity == 1) op->argument = get_number(argument(term, 1));
  if (op->kind == Operator::Kind::Dropout && !(op->argument >= 0 && op->argument < 1)) {
    must(PL_domain_error("probability_below_one", argument(term, 1)));
  }
  return *op;
}

term_t recorded(record_t record) {
  const term_t term = new_term();
  must(PL_recorded(record, term));
  return term;
}

}  // namespace

Graph::~Graph() {
  for (record_t record : index_terms_) PL_erase(record);
  for (const auto& [atom, index] : atom_indices_) PL_unregister_atom(atom);
}

void Graph::add_term(int node, int clause, term_t items) {
  pattern_.factors.clear();
  pattern_.operators.clear();
  pattern_.kept.clear();
  sources_.clear();
  picks_.clear();
  try {
    for_each_element(items, [this](term_t item) { read_item(item); });
  } catch (const PlFail&) {
    must(PL_exception(nullptr) != 0);
    const term_t formal = argument(PL_exception(nullptr), 1);
    PL_clear_exception();
    must(raise_at(formal, "", {{node}, clause}));
  }
  equations_.add_term(node, clause, pattern_, sources_, picks_);
}

void Graph::read_item(term_t item) {
  static const functor_t kTensor = PL_new_functor(PL_new_atom("tensor"), 2);
  static const functor_t kSubgoal = PL_new_functor(PL_new_atom("subgoal"), 1);
  static const functor_t kRenamed = PL_new_functor(PL_new_atom("subgoal"), 2);
  static const functor_t kOperator = PL_new_functor(PL_new_atom("operator"), 1);
  functor_t functor = 0;
  must(PL_get_functor(item, &functor));
  const term_t first = argument(item, 1);
  if (functor == kTensor) {
    read_factor(Source::leaf(get_below(first, equations_.leaf_count())), argument(item, 2));
  } else if (functor == kRenamed) {
    read_factor(Source::node(get_node(first)), argument(item, 2));
  } else if (functor == kSubgoal) {
    sources_.push_back(Source::node(get_node(first)));
    pattern_.factors.push_back({false, {}});
  } else if (functor == kOperator) {
    pattern_.operators.push_back(get_operator(first));
  } else {
    for_each_element(first, [this](term_t name) { pattern_.kept.push_back(index_named(name)); });
  }
}

void Graph::read_factor(Source source, term_t indices) {
  sources_.push_back(source);
  std::vector<int>& names = pattern_.factors.emplace_back().indices;
  for_each_element(indices, [&](term_t index) {
    const bool picks = PL_is_integer(index);
    if (picks) picks_.push_back(get_integer(index));
    names.push_back(picks ? kPick : index_named(index));
    if (length(names) > kMostIndices) must(PL_representation_error("max_tensor_rank"));
  });
}

int Graph::index_named(term_t name) {
  atom_t atom = 0;
  const bool is_atom = PL_get_atom(name, &atom);
  if (is_atom) {
    if (const auto found = atom_indices_.find(atom); found != atom_indices_.end()) return found->second;
  }
  must(PL_is_ground(name) || PL_instantiation_error(name));
  must(!PL_is_number(name) || PL_type_error("index", name));
  const auto [entry, is_new] = indices_.try_emplace(get_text(name), indices_.size());
  if (is_new) index_terms_.push_back(PL_record(name));
  if (is_atom) {
    atom_indices_[atom] = entry->second;
    PL_register_atom(atom);
  }
  return entry->second;
}

void Graph::resolve(const std::vector<int>& roots, bool check_extents) {
  std::vector<std::string> names(indices_.size());
  for (const auto& [name, index] : indices_) names[index] = name;
  std::vector<term_t> terms(names.size());
  std::transform(index_terms_.begin(), index_terms_.end(), terms.begin(), recorded);
  std::vector<int> order(names.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return PL_compare(terms[a], terms[b]) < 0; });
  std::vector<int> ranks(order.size());
  for (int rank = 0; rank < length(order); ++rank) ranks[order[rank]] = rank;
  equations_.name_indices(std::move(names), std::move(ranks));
  model_.reset();
  model_ = std::make_unique<Model>(equations_, roots, current_backend(), check_extents);
}

Model& Graph::model() {
  if (!model_) throw Error(Fault::Busy, "the graph has not been resolved");
  return *model_;
}

int Graph::get_valued_node(term_t term) {
  const int node = get_node(term);
  must(model().system().has_value(node) || PL_existence_error("value", term));
  return node;
}

std::vector<int> Graph::get_valued_nodes(term_t list) {
  std::vector<int> nodes;
  for_each_element(list, [&](term_t node) { nodes.push_back(get_valued_node(node)); });
  return nodes;
}

Graph& get_graph(term_t term) {
  const GraphSlot& slot = *Handle<GraphSlot>::get(term);
  if (!slot) throw Error(Fault::Busy, "the graph has been released");
  return *slot;
}

}  // namespace tprism::binding
