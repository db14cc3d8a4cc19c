#pragma once

#include <optional>
#include <vector>

#include "equations/einsum.hpp"
#include "support/error.hpp"
#include "support/grouping.hpp"

namespace tprism {

/// All that terms must share to run as one batch.
struct Form {
  /// Where an operand's numbers are.
  struct Origin {
    /// The table of a leaf, or -1 for a node.
    int table = -1;
    int signature = -1;
    /// The node lies on the same cycle as the term's own.
    bool on_cycle = false;
  };
  int pattern = -1;
  Einsum einsum;
  std::vector<Origin> origins;
  /// The result's entry in the equations' signatures.
  int signature = -1;
  /// As for a node.
  IndexSet samplable = 0;
};

struct Node {
  /// -1 where the node is not needed, or depends on an unknown constant.
  int signature = -1;
  /// Higher than the level of every node that it reads, except those on its own cycle.
  int level = 0;
  /// The same number for nodes that depend on each other; -1 off any cycle.
  int cycle = -1;
  /// The axes along which any position can be computed without the others, one bit each.
  IndexSet samplable = 0;
};

/// The equations that some roots need, checked and ordered for the planner.
class System {
 public:
  /// Throws a Mismatch fault for the first ill-formed term. The equations must outlive the system.
  System(Equations& equations, const std::vector<int>& roots, bool check_extents = true);

  const Equations& equations() const { return equations_; }
  const Node& node(int number) const { return nodes_[number]; }
  bool has_value(int node) const { return nodes_.at(node).signature >= 0; }
  const Signature& signature_of(int node) const {
    return equations_.signature(nodes_.at(node).signature);
  }
  /// In clause order.
  Span<const int> terms_of(int node) const { return terms_of_[node]; }
  const Term& term(int number) const { return equations_.terms()[number]; }
  int form_number(int term) const { return form_of_[term]; }
  const Form& form(int number) const { return forms_[number]; }
  /// Where an operand starts within its node or table, after picks.
  Index operand_offset(const Term& term, Index operand) const {
    return offsets_[term.first_source + operand];
  }
  /// Brings what is known of the nodes and their first terms into the cache.
  void ask_for(const std::vector<int>& nodes) const;
  std::vector<int> cycle_through(int node) const;
  /// -1 if no node that has a value is on a cycle.
  int first_cycle_node() const {
    for (int number = 0; number < equations().node_count(); ++number) {
      if (has_value(number) && node(number).cycle >= 0) return number;
    }
    return -1;
  }

  struct LeafUse {
    int leaf;
    const Term* term;
  };
  /// Why a needed node has no value.
  std::optional<LeafUse> unbound_leaf_below(int node) const;

 private:
  void order_terms();
  Lists<int> dependencies(const std::vector<int>& roots, std::vector<bool>& needed) const;
  bool reads_unknown(Span<const int> members) const;
  void place(Span<const int> members, int component, const Lists<int>& reads);
  void guess_cycle_signatures(Span<const int> members);
  bool is_ready(int term) const;
  int signature_from(int term);
  void resolve(int node);
  int intern_form(const Term& term);
  Form make_form(const Term& term) const;
  Form::Origin origin_of(const Term& term, Source source) const;
  void locate_operands(const Term& term, const Form& form);

  Equations& equations_;
  bool check_extents_;
  std::vector<Node> nodes_;
  std::vector<int> component_of_;
  Lists<int> terms_of_;
  std::vector<int> form_of_;
  std::vector<Index> offsets_;
  Interner<Form> forms_;
  Key key_;
};

}  // namespace tprism
