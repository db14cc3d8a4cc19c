#pragma once

#include <memory>
#include <vector>

#include "binding/errors.hpp"
#include "binding/handle.hpp"
#include "binding/search.hpp"
#include "learning/model.hpp"

namespace tprism::binding {

/// An explanation graph: its equations while Prolog searches, then the model that runs them.
class Graph {
 public:
  Search& search() { return search_; }
  Equations& equations() { return search_.equations(); }
  void resolve(const std::vector<int>& roots, bool check_extents);
  Model& model();
  int get_node(term_t term) { return search_.get_node(term); }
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
      throw Error(error.fault(), error.what(),
                  {model().system().cycle_through(error.site().nodes[0])});
    }
  }

 private:
  Search search_;
  std::unique_ptr<Model> model_;
};

/// Lets Prolog free a large graph at once, without waiting for garbage collection.
using GraphSlot = std::unique_ptr<Graph>;

template <>
inline constexpr const char* kHandleName<GraphSlot> = "tprism_graph";

Graph& get_graph(term_t term);

}  // namespace tprism::binding
