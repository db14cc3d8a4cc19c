#include "binding/graph.hpp"

#include "backend/devices.hpp"

namespace tprism::binding {

void Graph::resolve(const std::vector<int>& roots, bool check_extents) {
  search_.name_indices();
  roots_ = roots;
  checks_extents_ = check_extents;
  if (!trying_gpu(false, [&] { return place_model(), true; })) place_model();
}

void Graph::place_model() {
  model_.reset();
  Index numbers = 0;
  for (const TablePtr& table : equations().tables())
    numbers += table->is_sparse() ? 0 : table->size();
  backend_ = &backend_for(numbers, shares_tables_ || feed_);
  for (const TablePtr& table : equations().tables()) table->move_to(*backend_);
  model_ = std::make_unique<Model>(equations(), roots_, *backend_, checks_extents_, feed_);
}

bool Graph::leave_gpu_after(const Error& error) {
  if (!falls_back_after(error)) return false;
  if (network_ != nullptr) {
    network_->place_model();
    use_network(network_);
  }
  if (model_) place_model();
  return true;
}

void Graph::use_network(std::shared_ptr<Graph> network) {
  const std::shared_ptr<Model> model(network, &network->model());
  has_worlds() ? worlds_->weights.set_network(model) : rules().model->batch().set_network(model);
  network_ = std::move(network);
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
