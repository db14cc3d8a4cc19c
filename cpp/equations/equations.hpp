#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ops/operator.hpp"
#include "support/interner.hpp"
#include "tensor/table.hpp"

namespace tprism {

/// In place of an index: the axis is fixed at one position.
constexpr int kPick = -1;
/// In place of an index: the axis is read at the next of the pattern's sums.
constexpr int kSum = -2;
/// For an axis whose positions have no keys.
constexpr int kNoLabel = -1;

/// Whole multiples of indices, and an integer.
struct IndexSum {
  struct Multiple {
    int index;
    Index factor;
  };
  std::vector<Multiple> multiples;
  Index constant = 0;
  /// The whole sum, taken as the name of an index.
  int name = -1;
  /// A slice runs from `constant` to below this, and so gives its index a size. As in Python, a
  /// negative position counts from the end of the axis.
  std::optional<Index> slice_end = {};
};

struct ReducedIndices {
  /// A position in ops::Reducers.
  int reducer;
  std::vector<int> indices;
};

/// The structure of a product, without the tensors that it multiplies.
struct Pattern {
  struct Factor {
    /// False where a node keeps the index names of its own equation.
    bool names_axes = true;
    std::vector<int> indices;
  };
  std::vector<Factor> factors;
  /// Outermost first.
  std::vector<Operator> operators;
  /// Indices that stay free although repeated.
  std::vector<int> kept;
  std::vector<IndexSum> sums;
  /// Indices with their extents.
  std::vector<std::pair<int, Index>> ranges;
  /// Outermost first.
  std::vector<ReducedIndices> reductions;
  /// Whether only the kept indices are free.
  bool sums_the_rest = false;
  /// New names for the result's axes, or none.
  std::vector<int> renamed;
};

/// What a factor stands for: a node or a leaf.
class Source {
 public:
  static Source node(int number) { return Source(number); }
  static Source leaf(int number) { return Source(~number); }

  bool is_node() const { return code_ >= 0; }
  int number() const { return is_node() ? code_ : ~code_; }

 private:
  explicit Source(int code) : code_(code) {}
  int code_;
};

struct Signature {
  Shape shape;
  /// For each axis, the front end's number for its keys, or kNoLabel.
  std::vector<int> labels;
  /// For each axis of a node, its index.
  std::vector<int> indices;
};

/// A view of stored numbers. One with no table stands for an unknown constant.
struct Leaf {
  /// A stack's first axis runs over the table's rows. A computed leaf is written before each run.
  enum class Role { Plain, Stack, Computed };

  int table = -1;
  int signature = -1;
  Index offset = 0;
  Role role = Role::Plain;
};

struct Term {
  int node;
  /// Orders a node's terms, and names the source in errors.
  int clause;
  int pattern;
  int first_source;
  int first_pick;
};

/// A system of equations as a front end states it: each node is a sum of terms, and each term
/// is a chain of operators applied to an einsum of nodes and leaves.
class Equations {
 public:
  int add_node() { return node_count_++; }
  int add_leaf();
  /// `picks` holds one position for each kPick of the pattern.
  void add_term(int node, int clause, int pattern, Span<const Source> sources,
                Span<const Index> picks);
  void bind_leaf(int leaf, const TablePtr& table, Index offset, const Signature& signature,
                 Leaf::Role role = Leaf::Role::Plain);
  /// Names indices 0, 1, ... Free indices are ordered by `ranks`.
  void name_indices(std::vector<std::string> names, std::vector<int> ranks);
  int intern(const Signature& signature);
  int intern(const Pattern& pattern);

  int node_count() const { return node_count_; }
  Index leaf_count() const { return length(leaves_); }
  const std::vector<Term>& terms() const { return terms_; }
  const std::vector<TablePtr>& tables() const { return tables_; }
  const Pattern& pattern(int number) const { return patterns_[number]; }
  const Signature& signature(int number) const { return signatures_[number]; }
  const Leaf& leaf(int number) const { return leaves_[number]; }
  Index source_count() const { return length(sources_); }
  Span<const Source> sources(const Term& term) const {
    return {sources_.data() + term.first_source, length(pattern(term.pattern).factors)};
  }
  const Index* picks(const Term& term) const { return picks_.data() + term.first_pick; }
  const std::string& index_name(int index) const { return index_names_.at(index); }
  int index_rank(int index) const { return index_ranks_.at(index); }

 private:
  int node_count_ = 0;
  std::vector<Term> terms_;
  std::vector<Source> sources_;
  std::vector<Index> picks_;
  std::vector<Leaf> leaves_;
  std::vector<TablePtr> tables_;
  std::unordered_map<const Table*, int> table_numbers_;
  Interner<Pattern> patterns_;
  Interner<Signature> signatures_;
  std::vector<std::string> index_names_;
  std::vector<int> index_ranks_;
  Key key_;
};

}  // namespace tprism
