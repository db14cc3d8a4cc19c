#pragma once

#include <functional>
#include <unordered_map>

#include "binding/term_set.hpp"
#include "equations/equations.hpp"

namespace tprism::binding {

/// Reads the words of a clause's instance, and numbers their indices.
class PatternReader {
 public:
  using Take = std::function<void(bool is_goal, term_t factor)>;
  /// An integer, or in a template a variable.
  using Pick = std::function<void(term_t position)>;

  /// `items` is as graph_add_proof/8 describes it. The result is good until the next call.
  const Pattern& read(term_t items, bool is_template, const Take& take, const Pick& pick);
  /// Hands the equations the names of the indices, and their standard order.
  void name_indices(Equations& equations) const;

 private:
  void read_indices(term_t indices, bool is_template, const Pick& pick);
  void read_other_word(term_t item);
  bool read_slice(term_t index);
  std::vector<int> read_names(term_t list);
  void add_to_sum(term_t part, Index factor, IndexSum& sum, term_t whole, int depth);
  int index_named(term_t name);

  Pattern pattern_;
  TermSet indices_;
  std::unordered_map<atom_t, int> atom_indices_;
};

}  // namespace tprism::binding
