#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <vector>

#include "executor/nest.hpp"
#include "support/parallel.hpp"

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
        overwrites_(nest.writes_once),
        out_(static_cast<T*>(call_.out.data)) {}

  void run() const {
    if (call_.count == 1) return split_loop();
    if (const Operand* large = operand_to_stream()) return stream(*large);
    if (call_.out.offsets.is_listed()) return split_by_owner();
    in_parallel(call_.out.offsets.is_shared() ? 1 : threads_, [&](Worker worker) {
      visit_each(worker.share(call_.count), [](Index member) { return member; });
    });
  }

 private:
  static constexpr Index kCallCost = 8;
  /// In elements: about what a core's own cache holds.
  static constexpr Index kCached = (1 << 20) / sizeof(T);
  static constexpr Index kLine = 64 / sizeof(T);
  static constexpr Index kReadAhead = 128 * kLine;
  static constexpr Index kPlacesAtOnce = 128;

  struct Places {
    T* out;
    const T* large;
    const T* small;
  };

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
    constexpr Index kAhead = 2;
    for (Index k = range.begin; k < range.end; ++k) {
      if (k + kAhead < range.end) prefetch(member_at(k + kAhead));
      visit(member_at(k), out_);
    }
  }

  /// Asks for the start of a member's rows, which the hardware cannot foresee.
  void prefetch(Index member) const {
    for (const Operand* input : {&call_.left, &call_.right}) {
      if (!input->offsets.is_listed() || input->size <= kCached) continue;
      const T* row = static_cast<const T*>(input->data) + input->offsets[member];
      for (Index at = 0; at < std::min(run_, 16 * kLine); at += kLine)
        __builtin_prefetch(row + at, 0, 2);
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

  /// An input too large for the cache, that a long batch reads at random into a small result.
  const Operand* operand_to_stream() const {
    const Operand& large = call_.left.size > call_.right.size ? call_.left : call_.right;
    const bool pays = large.offsets.is_listed() && large.size > kCached &&
                      call_.out.size <= kCached && call_.loops.empty() && run_ >= kLine &&
                      call_.count * run_ >= large.size;
    return pays ? &large : nullptr;
  }

  /// Each thread reads its part of the large input once, in order, and sums into its own copy.
  void stream(const Operand& large) const {
    const auto rows = large.offsets.by_row(call_.count, run_, (large.size + run_ - 1) / run_);
    const bool is_left = &large == &call_.left;
    const Operand& small = is_left ? call_.right : call_.left;
    std::vector<std::vector<T>> copies(threads_);
    // The other threads' parts are added to it, so it cannot stay uninitialised.
    if (overwrites_) std::fill_n(out_, call_.out.size, T{0});
    in_parallel(threads_, [&](Worker worker) {
      if (worker.number > 0) copies[worker.number].resize(call_.out.size);
      T* const out = worker.number > 0 ? copies[worker.number].data() : out_;
      const Offsets out_places = call_.out.offsets;
      const Offsets large_places = large.offsets;
      const Offsets small_places = small.offsets;
      const Range share = worker.share(call_.count);
      // The addresses come first, so that their lookups do not stall the stream.
      std::array<Places, kPlacesAtOnce> places;
      const T* fetched = static_cast<const T*>(large.data);
      for (Index done = share.begin; done < share.end; done += kPlacesAtOnce) {
        const Index count = std::min(kPlacesAtOnce, share.end - done);
        for (Index k = 0; k < count; ++k) {
          const Index member = rows->items[done + k];
          places[k] = {out + out_places[member],
                       static_cast<const T*>(large.data) + large_places[member],
                       static_cast<const T*>(small.data) + small_places[member]};
        }
        for (Index k = 0; k < count; ++k) {
          const auto [to, big, other] = places[k];
          fetched = std::max(fetched, big);
          const T* const horizon = std::min(big + kReadAhead, fetched + run_ / 2);
          for (; fetched < horizon; fetched += kLine) __builtin_prefetch(fetched, 0, 2);
          __builtin_prefetch(places[std::min(k + 4, count - 1)].out, 1);
          __builtin_prefetch(places[std::min(k + 2, count - 1)].small);
          kernel_(to, is_left ? big : other, is_left ? other : big);
        }
      }
    });
    for (const std::vector<T>& copy : copies) {
      std::transform(copy.begin(), copy.end(), out_, out_, std::plus<>());
    }
  }

  const ContractCall& call_;
  const Kernel& kernel_;
  int threads_;
  /// How many consecutive elements the kernel reads.
  Index run_;
  bool overwrites_;
  T* out_;
};

template <class T, class Kernel>
void traverse(const Nest& nest, const Kernel& kernel) {
  Traversal<T, Kernel>(nest, kernel).run();
}

}  // namespace tprism::cpu
