#pragma once

#include <algorithm>
#include <vector>

#include "cpu/nest.hpp"
#include "cpu/parallel.hpp"

namespace tprism::cpu {

/// Calls `kernel(out, left, right)` at every place of a nest's outer loops. Threads never add to
/// the same entry, and the order of each sum depends on the thread count alone.
template <class T, class Kernel>
class Traversal {
 public:
  Traversal(const Nest& nest, const Kernel& kernel)
      : call_(nest.outer),
        kernel_(kernel),
        threads_(threads_for(nest.kernel_calls() * (nest.kernel_work() + kCallCost))),
        out_(static_cast<T*>(call_.out.data)) {}

  void run() const {
    if (call_.count == 1) return split_loop();
    if (const Operand* large = operand_to_stream()) return stream(*large);
    if (call_.out.offsets.is_listed()) return split_by_owner();
    in_parallel(call_.out.offsets.is_shared() ? 1 : threads_, [&](Worker worker) {
      const Range share = worker.share(call_.count);
      for (Index member = share.begin; member < share.end; ++member) visit(member, out_);
    });
  }

 private:
  static constexpr Index kCallCost = 8;
  /// In elements: about what a core's own cache holds.
  static constexpr Index kCached = (1 << 20) / sizeof(T);
  /// A streamed operand is read in blocks of 2^12 elements.
  static constexpr int kBlockBits = 12;

  void visit(Index member, T* out) const {
    const std::vector<Loop>& loops = call_.loops;
    out += call_.out.offsets[member];
    const T* left = static_cast<const T*>(call_.left.data) + call_.left.offsets[member];
    const T* right = static_cast<const T*>(call_.right.data) + call_.right.offsets[member];
    if (loops.empty()) return kernel_(out, left, right);
    walk({loops.data(), length(loops)}, {0, loops[0].extent}, out, left, right);
  }

  void walk(Span<const Loop> loops, Range turns, T* out, const T* left, const T* right) const {
    const Loop loop = loops[0];
    for (Index turn = turns.begin; turn < turns.end; ++turn) {
      if (loops.size() == 1) {
        kernel_(out + turn * loop.out, left + turn * loop.left, right + turn * loop.right);
      } else {
        walk({loops.begin() + 1, loops.size() - 1}, {0, loops[1].extent}, out + turn * loop.out,
             left + turn * loop.left, right + turn * loop.right);
      }
    }
  }

  void split_loop() const {
    const auto moves_out = [&](const Loop& loop) { return loop.out != 0 && loop.extent >= threads_; };
    const auto found = std::find_if(call_.loops.begin(), call_.loops.end(), moves_out);
    if (threads_ == 1 || found == call_.loops.end()) return visit(0, out_);
    std::vector<Loop> loops = call_.loops;
    std::swap(loops[0], loops[found - call_.loops.begin()]);
    in_parallel(threads_, [&](Worker worker) {
      walk({loops.data(), length(loops)}, worker.share(loops[0].extent), out_ + call_.out.offsets[0],
           static_cast<const T*>(call_.left.data) + call_.left.offsets[0],
           static_cast<const T*>(call_.right.data) + call_.right.offsets[0]);
    });
  }

  /// Two members' parts of the result are the same or disjoint, so the offset names the part.
  void split_by_owner() const {
    in_parallel(threads_, [&](Worker worker) {
      for (Index member = 0; member < call_.count; ++member) {
        const auto line = static_cast<std::uint32_t>(call_.out.offsets[member] >> 4);
        const Index owner = (Index{line * 0x9e3779b1U} * worker.count) >> 32;
        if (owner == worker.number) visit(member, out_);
      }
    });
  }

  /// An input too large for the cache, that a long batch reads at random into a small result.
  const Operand* operand_to_stream() const {
    const Operand& large = call_.left.size > call_.right.size ? call_.left : call_.right;
    const bool pays = large.offsets.is_listed() && large.size > kCached &&
                      call_.out.size <= kCached && call_.count >= 8 * (large.size >> kBlockBits);
    return pays ? &large : nullptr;
  }

  /// Each thread reads its part of the large input once, in order, and sums into its own copy.
  void stream(const Operand& large) const {
    std::vector<std::vector<T>> copies(threads_);
    in_parallel(threads_, [&](Worker worker) {
      const Range blocks = worker.share((large.size >> kBlockBits) + 1);
      const Lists<int> order = group_by(call_.count, blocks.size(), [&](Index member) {
        const Index block = large.offsets[member] >> kBlockBits;
        return block < blocks.end ? block - blocks.begin : -1;
      });
      if (worker.number > 0) copies[worker.number].resize(call_.out.size);
      T* out = worker.number > 0 ? copies[worker.number].data() : out_;
      for (const int member : order.items) visit(member, out);
    });
    for (const std::vector<T>& copy : copies) {
      for (Index k = 0; k < length(copy); ++k) out_[k] += copy[k];
    }
  }

  const ContractCall& call_;
  const Kernel& kernel_;
  int threads_;
  T* out_;
};

template <class T, class Kernel>
void traverse(const Nest& nest, const Kernel& kernel) {
  Traversal<T, Kernel>(nest, kernel).run();
}

}  // namespace tprism::cpu
