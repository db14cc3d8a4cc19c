#pragma once

#include <memory>
#include <vector>

#include "binding/errors.hpp"
#include "binding/handle.hpp"
#include "binding/search.hpp"
#include "binding/symbols.hpp"
#include "binding/worlds.hpp"
#include "learning/rule_feed.hpp"

namespace tprism::binding {

/// Queries of weighted rules, with the meaning of their constants.
struct RuleQueries {
  std::shared_ptr<Symbols> symbols;
  std::shared_ptr<RuleModel> model;
};

/// An explanation graph: its equations while Prolog searches, then the model that runs them. Or, in
/// place of those, queries of weighted rules or of possible worlds.
class Graph {
 public:
  Search& search() { return search_; }
  Equations& equations() { return search_.equations(); }
  void resolve(const std::vector<int>& roots, bool check_extents);
  Model& model();
  /// Where it runs, once it has been resolved.
  const Backend& backend() const { return backend_ != nullptr ? *backend_ : host_backend(); }
  /// It runs beside another graph, so its own size must not choose its device.
  void share_tables() { shares_tables_ = true; }
  void set_feed(std::shared_ptr<Feed> feed) { feed_ = std::move(feed); }
  void set_rules(RuleQueries rules) { rules_ = std::move(rules); }
  bool has_rules() const { return rules_.model != nullptr; }
  const RuleQueries& rules() const;
  /// They are made when first asked for.
  Worlds& worlds();
  bool has_worlds() const { return worlds_ != nullptr; }
  bool has_queries() const { return has_rules() || has_worlds(); }
  /// The model, the rules or the worlds.
  Scorer& scorer();
  /// The same for nodes whose values have one shape and the same keys.
  int kind_of(int node);
  int get_node(term_t term);
  /// `Node`, `Node/Worse`, or `miss` for no node.
  Example get_example(term_t term);
  /// Each must have a value.
  std::vector<int> get_valued_nodes(term_t list);
  int get_valued_node(term_t term);

  /// The resolved graph of the tensor predicates that the rules or the worlds call.
  void use_network(std::shared_ptr<Graph> network);

  /// Runs `body`, on the CPU again if a GPU lets it down. If a fixpoint fails, it names the cycle.
  template <class Body>
  auto running(const Body& body) -> decltype(body()) {
    try {
      return body();
    } catch (const Error& error) {
      if (leave_gpu_after(error)) return running(body);
      if (error.fault() != Fault::NoConvergence || error.site().nodes.empty() || !model_) throw;
      throw Error(error.fault(), error.what(),
                  {model().system().cycle_through(error.site().nodes[0])});
    }
  }

 private:
  void place_model();
  bool leave_gpu_after(const Error& error);

  Search search_;
  std::vector<int> roots_;
  bool checks_extents_ = true;
  std::shared_ptr<Graph> network_;
  std::unique_ptr<Model> model_;
  std::shared_ptr<Feed> feed_;
  RuleQueries rules_;
  std::unique_ptr<Worlds> worlds_;
  const Backend* backend_ = nullptr;
  bool shares_tables_ = false;
};

/// Lets Prolog free a large graph at once, without waiting for garbage collection.
using GraphSlot = std::unique_ptr<Graph>;

template <>
inline constexpr const char* kHandleName<GraphSlot> = "tprism_graph";

template <>
inline constexpr const char* kHandleName<Examples> = "tprism_examples";

Graph& get_graph(term_t term);

}  // namespace tprism::binding
