#pragma once

#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "binding/handle.hpp"
#include "binding/errors.hpp"
#include "learning/model.hpp"

namespace tprism::binding {

/// An explanation graph: its equations while Prolog searches, then the model that runs them.
class Graph {
 public:
  Graph() = default;
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;
  ~Graph();

  Equations& equations() { return equations_; }
  /// `items` lists tensor(Leaf, Indices), subgoal(Node), subgoal(Node, Indices), operator(F) and
  /// keep(Indices).
  void add_term(int node, int clause, term_t items);
  void resolve(const std::vector<int>& roots, bool check_extents);
  Model& model();
  int get_node(term_t term) { return get_below(term, equations_.node_count()); }
  /// Each must have a value.
  std::vector<int> get_valued_nodes(term_t list);
  int get_valued_node(term_t term);

  /// Runs `body`, and names the whole cycle if a fixpoint fails.
  template <class Body>
  auto naming_cycles(const Body& body) {
    try {
      return body();
    } catch (const Error& error) {
      if (error.fault() != Fault::NoConvergence) throw;
      throw Error(error.fault(), error.what(), {model().system().cycle_through(error.site().nodes[0])});
    }
  }

 private:
  void read_item(term_t item);
  void read_factor(Source source, term_t indices);
  int index_named(term_t name);

  Equations equations_;
  std::unique_ptr<Model> model_;
  std::unordered_map<atom_t, int> atom_indices_;
  std::unordered_map<std::string, int> indices_;
  std::vector<record_t> index_terms_;
  Pattern pattern_;
  std::vector<Source> sources_;
  std::vector<Index> picks_;
};

/// Lets Prolog free a large graph at once, without waiting for garbage collection.
using GraphSlot = std::unique_ptr<Graph>;

template <>
inline constexpr const char* kHandleName<GraphSlot> = "tprism_graph";

Graph& get_graph(term_t term);

}  // namespace tprism::binding
