#pragma once

#include <cstdint>
#include <limits>

#include "support/memory.hpp"
#include "support/settings.hpp"

namespace tprism::circuits {

/// Reduced, ordered decision diagrams whose variables have any number of values, so that an
/// annotated disjunction is one variable. An operation can stop and go on, and takes no C stack.
class Diagrams {
 public:
  /// Children have lower numbers than their parents.
  using Node = int;
  static constexpr Node kFalse = 0;
  static constexpr Node kTrue = 1;

  /// Bit `2 * left + right` is the result.
  enum Operation : unsigned { kAnd = 0b1000, kAndNot = 0b0100, kOr = 0b1110, kOrNot = 0b1101 };

  /// The number of values at each level, from the top.
  explicit Diagrams(std::vector<int> widths);

  Node has_value(int level, int value);
  void start(Operation operation, Node left, Node right);
  /// Takes at most so many steps of the operation, and counts them off. True once it is done.
  bool resume(Index& steps);
  Node result() const { return values_.back(); }

  int level(Node node) const { return pool_[node]; }
  Span<const Node> children(Node node) const { return {&pool_[node + 1], widths_[level(node)]}; }
  Index size() const { return length(pool_); }
  /// Drops all that the nodes do not need, and gives them their new numbers.
  void keep_only(std::vector<Node>& nodes);

  template <class Use>
  void for_each_node(const Use& use) const {
    for (Node node = kTrue + 1; node < size(); node += 1 + widths_[level(node)]) use(node);
  }

 private:
  static constexpr int kBottom = std::numeric_limits<int>::max();

  struct Frame {
    Node left, right;
    int level;
    int next = 0;
  };
  struct Remembered {
    Node left = 0, right = 0, result = 0;
    unsigned operation = 0;
  };

  Node make(int level, const Node* children);
  std::size_t slot_of(int level, const Node* children) const;
  void index_nodes(std::size_t slots);
  Remembered& place_of(const Remembered& one);
  void remember(const Remembered& one);
  std::pair<Node, Node> operands(const Frame& frame, int value) const;
  void enter(Node left, Node right);

  std::vector<int> widths_;
  /// Each node is its level and then its children.
  CountedVector<int> pool_;
  CountedVector<Node> slots_;
  Index node_count_ = 0;
  CountedVector<Remembered> cache_;
  /// Results so far, and before this operation.
  Index stored_ = 0, stored_before_ = 0;
  Index most_remembered_ = settings().memory_limit / 256;
  Operation operation_ = kAnd;
  std::vector<Frame> frames_;
  std::vector<Node> values_;
};

}  // namespace tprism::circuits
