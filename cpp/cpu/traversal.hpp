#pragma once

#include <algorithm>
#include <vector>

#include "backend/nest.hpp"
#include "cpu/arrays.hpp"
#include "support/parallel.hpp"
#include "support/prefetch.hpp"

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
        run_(nest.kernel == Nest::Kernel::Strided ? 1 : nest.inner.extent),
        out_(static_cast<T*>(call_.out.data)) {}

  void run() const {
    if (call_.count == 1) return split_loop();
    if (call_.out.offsets.is_listed() && threads_ > 1) return split_by_owner();
    in_parallel(call_.out.offsets.is_shared() ? 1 : threads_, [&](Worker worker) {
      visit_each(worker.share(call_.count), [](Index member) { return member; });
    });
  }

 private:
  static constexpr Index kCallCost = 8;

  void visit(Index member, T* out) const {
    const std::vector<Loop>& loops = call_.loops;
    out += call_.out.offsets[member];
    const T* left = static_cast<const T*>(call_.left.data) + call_.left.offsets[member];
    const T* right = static_cast<const T*>(call_.right.data) + call_.right.offsets[member];
    if (loops.empty()) return kernel_(out, left, right);
    walk({loops.data(), length(loops)}, {0, loops[0].extent}, out, left, right);
  }

  template <class MemberAt>
  void visit_each(Range range, const MemberAt& member_at) const {
    constexpr Index kAhead = 4;
    for (Index k = range.begin; k < range.end; ++k) {
      if (k + kAhead < range.end) ask_for(member_at(k + kAhead));
      visit(member_at(k), out_);
    }
  }

  /// Asks for the start of a member's rows, which the hardware cannot foresee.
  void ask_for(Index member) const {
    for (const Operand* input : {&call_.left, &call_.right, &call_.out}) {
      if (!input->offsets.is_listed() || input->size <= kCached<T>) continue;
      const T* row = static_cast<const T*>(input->data) + input->offsets[member];
      for (Index at = 0; at < std::min(run_, 16 * kLine<T>); at += kLine<T>) prefetch(row + at);
    }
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
    const auto moves_out = [&](const Loop& loop) {
      return loop.out != 0 && loop.extent >= threads_;
    };
    const auto found = std::find_if(call_.loops.begin(), call_.loops.end(), moves_out);
    if (threads_ == 1 || found == call_.loops.end()) return visit(0, out_);
    std::vector<Loop> loops = call_.loops;
    std::swap(loops[0], loops[found - call_.loops.begin()]);
    in_parallel(threads_, [&](Worker worker) {
      walk({loops.data(), length(loops)}, worker.share(loops[0].extent),
           out_ + call_.out.offsets[0],
           static_cast<const T*>(call_.left.data) + call_.left.offsets[0],
           static_cast<const T*>(call_.right.data) + call_.right.offsets[0]);
    });
  }

  /// Two members' parts of the result are the same or disjoint, so the offset names the part.
  void split_by_owner() const {
    in_parallel(threads_, [&](Worker worker) {
      std::vector<Index> own;
      own.reserve(call_.count);
      for (Index member = 0; member < call_.count; ++member) {
        const auto line = static_cast<std::uint32_t>(call_.out.offsets[member] >> 4);
        const std::uint32_t scattered = line * 0x9e3779b1U;
        const Index owner = (Index{scattered} * worker.count) >> 32;
        if (owner == worker.number) own.push_back(member);
      }
      visit_each({0, length(own)}, [&](Index k) { return own[k]; });
    });
  }

  const ContractCall& call_;
  const Kernel& kernel_;
  int threads_;
  /// How many consecutive elements the kernel reads.
  Index run_;
  T* out_;
};

template <class T, class Kernel>
void traverse(const Nest& nest, const Kernel& kernel) {
  Traversal<T, Kernel>(nest, kernel).run();
}

}  // namespace tprism::cpu
