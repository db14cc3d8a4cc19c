#include "circuits/diagrams.hpp"

#include <algorithm>
#include <utility>

#include "support/error.hpp"
#include "support/prefetch.hpp"

namespace tprism::circuits {
namespace {

constexpr std::size_t kFewestSlots = 1 << 8;

std::uint64_t mixed(std::uint64_t hash, std::uint64_t more) {
  hash = (hash + more) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 32;
}

}  // namespace

Diagrams::Diagrams(std::vector<int> widths)
    : widths_(std::move(widths)), pool_(2, kBottom), cache_(kFewestSlots) {
  index_nodes(kFewestSlots);
}

std::size_t Diagrams::slot_of(int level, const Node* children) const {
  const int width = widths_[level];
  std::uint64_t hash = level;
  for (int k = 0; k < width; ++k) hash = mixed(hash << 1, children[k]);
  const std::size_t mask = slots_.size() - 1;
  for (std::size_t at = hash & mask;; at = (at + 1) & mask) {
    const Node node = slots_[at];
    if (node == kFalse) return at;
    int same = 0;
    while (pool_[node] == level && same < width && pool_[node + 1 + same] == children[same]) ++same;
    if (same == width) return at;
  }
}

void Diagrams::index_nodes(std::size_t slots) {
  slots_.assign(slots, kFalse);
  for_each_node([&](Node node) { slots_[slot_of(level(node), &pool_[node + 1])] = node; });
}

/// Work that is forgotten is repeated exponentially often, so the cache grows with the work and not
/// with the nodes. A large one grows only for an operation that does not fit in it.
void Diagrams::remember(const Remembered& one) {
  ++stored_;
  const bool is_small = length(cache_) < std::min<Index>(most_remembered_, 1 << 22);
  if (is_small ? 2 * stored_ > length(cache_) : stored_ - stored_before_ > length(cache_)) {
    const std::size_t larger = cache_.size() * (cache_.size() < 1 << 18 ? 4 : 2);
    for (const Remembered& old : std::exchange(cache_, CountedVector<Remembered>(larger))) {
      if (old.operation != 0) place_of(old) = old;
    }
  }
  place_of(one) = one;
}

Diagrams::Node Diagrams::make(int level, const Node* children) {
  const int width = widths_[level];
  if (std::all_of(children + 1, children + width, [&](Node one) { return one == children[0]; }))
    return children[0];
  const std::size_t slot = slot_of(level, children);
  if (slots_[slot] != kFalse) return slots_[slot];
  if (size() + width >= kBottom) throw Error(Fault::Memory, "a diagram has too many nodes");
  const auto node = static_cast<Node>(size());
  pool_.push_back(level);
  for (int k = 0; k < width; ++k) pool_.push_back(children[k]);
  slots_[slot] = node;
  if (2 * ++node_count_ > length(slots_))
    index_nodes(slots_.size() * (node_count_ < 1 << 16 ? 4 : 2));
  return node;
}

Diagrams::Node Diagrams::has_value(int level, int value) {
  std::vector<Node> children(widths_[level], kFalse);
  children[value] = kTrue;
  return make(level, children.data());
}

Diagrams::Remembered& Diagrams::place_of(const Remembered& one) {
  return cache_[mixed(mixed(one.operation, one.left) << 1, one.right) & (cache_.size() - 1)];
}

std::pair<Diagrams::Node, Diagrams::Node> Diagrams::operands(const Frame& frame, int value) const {
  const Node left = level(frame.left) == frame.level ? pool_[frame.left + 1 + value] : frame.left;
  const Node right =
      level(frame.right) == frame.level ? pool_[frame.right + 1 + value] : frame.right;
  if (operation_ == kAnd || operation_ == kOr)
    return {std::min(left, right), std::max(left, right)};
  return {left, right};
}

/// Gives the result at once, or else opens a frame for it.
void Diagrams::enter(Node left, Node right) {
  if (left <= kTrue || right <= kTrue || left == right) {
    // It is a function of one diagram, with these results for false and true.
    const Node only = std::max(left, right);
    const auto result = [&](int truth) {
      return static_cast<Node>(
          operation_ >> (2 * (left > kTrue ? truth : left) + (right > kTrue ? truth : right)) & 1);
    };
    if (result(0) == result(1)) return values_.push_back(result(0));
    if (result(1) == kTrue) return values_.push_back(only);
  }
  const Remembered& known = place_of({left, right, 0, operation_});
  if (known.left == left && known.right == right && known.operation == operation_)
    return values_.push_back(known.result);
  const Frame& frame =
      frames_.emplace_back(Frame{left, right, std::min(level(left), level(right))});
  // The cache misses of the children then overlap.
  for (int value = 0; value < std::min(widths_[frame.level], 4); ++value) {
    const auto [one, other] = operands(frame, value);
    prefetch(&place_of({one, other, 0, operation_}));
    prefetch(&pool_[one]);
    prefetch(&pool_[other]);
  }
}

void Diagrams::start(Operation operation, Node left, Node right) {
  operation_ = operation;
  stored_before_ = stored_;
  values_.clear();
  enter(left, right);
}

bool Diagrams::resume(Index& steps) {
  while (!frames_.empty()) {
    Frame& frame = frames_.back();
    const int width = widths_[frame.level];
    if (frame.next < width) {
      if (--steps < 0) return false;
      const auto [left, right] = operands(frame, frame.next++);
      enter(left, right);
      continue;
    }
    const Node made = make(frame.level, &values_[values_.size() - width]);
    values_.resize(values_.size() - width + 1);
    values_.back() = made;
    remember({frame.left, frame.right, made, operation_});
    frames_.pop_back();
  }
  return true;
}

void Diagrams::keep_only(std::vector<Node>& nodes) {
  cache_ = CountedVector<Remembered>(kFewestSlots);
  stored_ = 0;
  slots_ = CountedVector<Node>();
  CountedVector<Node> numbers(size());
  std::vector<Node> stack = nodes;
  while (!stack.empty()) {
    const Node node = stack.back();
    stack.pop_back();
    if (node <= kTrue || std::exchange(numbers[node], kTrue) == kTrue) continue;
    stack.insert(stack.end(), children(node).begin(), children(node).end());
  }
  numbers[kTrue] = kTrue;
  Node end = kTrue + 1;
  node_count_ = 0;
  for (Node node = kTrue + 1, width = 0; node < size(); node += 1 + width) {
    width = widths_[level(node)];
    if (numbers[node] == kFalse) continue;
    ++node_count_;
    numbers[node] = end;
    pool_[end++] = level(node);
    for (int k = 1; k <= width; ++k) pool_[end++] = numbers[pool_[node + k]];
  }
  pool_.resize(end);
  for (Node& node : nodes) node = numbers[node];
  index_nodes(kFewestSlots << bit_width(4 * node_count_ / kFewestSlots));
}

}  // namespace tprism::circuits
