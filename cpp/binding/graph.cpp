#include "binding/graph.hpp"

#include "backend/devices.hpp"

namespace tprism::binding {

void Graph::resolve(const std::vector<int>& roots, bool check_extents) {
  search_.name_indices();
  model_.reset();
  Index numbers = shares_tables_ || feed_ ? std::numeric_limits<Index>::max() / 2 : 0;
  for (const TablePtr& table : equations().tables())
    numbers += table->is_sparse() ? 0 : table->size();
  backend_ = &backend_for(numbers);
  for (const TablePtr& table : equations().tables()) table->move_to(*backend_);
  model_ = std::make_unique<Model>(equations(), roots, *backend_, check_extents, feed_);
}

Model& Graph::model() {
  if (!model_) throw Error(Fault::Busy, "the graph has not been resolved");
  return *model_;
}

const RuleQueries& Graph::rules() const {
  if (!has_rules()) throw Error(Fault::Busy, "the graph has no weighted rules");
  return rules_;
}

Worlds& Graph::worlds() {
  if (!worlds_) worlds_ = std::make_unique<Worlds>();
  return *worlds_;
}

Scorer& Graph::scorer() {
  if (has_worlds()) return worlds_->model;
  if (has_rules()) return *rules_.model;
  return model();
}

int Graph::kind_of(int node) {
  if (has_worlds()) return worlds_->model.query(node).width;
  return has_rules() ? rules_.model->query(node).function : model().system().node(node).signature;
}

int Graph::get_node(term_t term) {
  return has_queries() ? get_below(term, scorer().node_count()) : search_.get_node(term);
}

Example Graph::get_example(term_t term) {
  if (PL_is_integer(term)) return {get_node(term)};
  if (!PL_is_compound(term)) return {};
  return {get_node(argument(term, 1)), get_node(argument(term, 2))};
}

int Graph::get_valued_node(term_t term) {
  const int node = get_node(term);
  must(scorer().has_value(node) || PL_existence_error("value", term));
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
