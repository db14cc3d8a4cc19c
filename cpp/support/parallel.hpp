#pragma once

#include <algorithm>
#include <atomic>
#include <vector>

#include "support/settings.hpp"
#include "support/team.hpp"

namespace tprism {

/// Fewer simple operations than this do not repay waking a thread.
constexpr Index kWorkPerThread = 1 << 14;

inline int threads_for(Index work) {
  if (is_in_team()) return 1;
  return static_cast<int>(std::clamp<Index>(work / kWorkPerThread, 1, settings().threads));
}

struct Range {
  Index begin;
  Index end;
  Index size() const { return end - begin; }
};

/// The `count` numbers from `first`, as far as they are below `bound`.
inline Range within(Index first, Index count, Index bound) {
  return {first, std::min(first + count, bound)};
}

/// One thread's place in a team.
struct Worker {
  int number;
  int count;
  Range share(Index total) const { return {total * number / count, total * (number + 1) / count}; }
};

/// Runs `body(worker)` for each of so many workers. They must not wait for each other, since one
/// thread may take several in turn.
template <class Body>
void in_parallel(int threads, const Body& body) {
  if (threads <= 1 || is_in_team()) return body(Worker{0, 1});
  const auto share = [&](int number) { body(Worker{number, threads}); };
  run_in_team(
      threads, [](const void* own, int number) { (*static_cast<decltype(&share)>(own))(number); },
      &share);
}

/// Runs `body(range)` over `count` items, `piece_of(left)` at a time. A thread starts on its own
/// share, which may still be in its cache, and then helps those that are behind. The pieces are the
/// same whoever takes them.
template <class PieceOf, class Body>
void in_pieces_of(int threads, Index count, const PieceOf& piece_of, const Body& body) {
  if (threads <= 1) return body(Range{0, count});
  struct alignas(64) Progress {
    std::atomic<Index> taken{0};
  };
  std::vector<Progress> progress(threads);
  in_parallel(threads, [&](Worker worker) {
    for (int turn = 0; turn < threads; ++turn) {
      const int owner = (worker.number + turn) % threads;
      const Range share = Worker{owner, threads}.share(count);
      for (Index taken = progress[owner].taken; taken < share.size();) {
        const Range piece = within(share.begin + taken, piece_of(share.size() - taken), share.end);
        if (!progress[owner].taken.compare_exchange_weak(taken, taken + piece.size())) continue;
        body(piece);
        taken = progress[owner].taken;
      }
    }
  });
}

template <class Body>
void in_pieces(int threads, Index count, Index piece, const Body& body) {
  in_pieces_of(
      threads, count, [piece](Index /*left*/) { return piece; }, body);
}

/// Runs `body(range)` over `count` items of `work` operations each, and can be interrupted.
template <class Body>
void for_ranges(Index count, Index work, const Body& body) {
  if (count > 0 && count * work < kWorkPerThread) return body(Range{0, count});
  constexpr Index kWorkBetweenPolls = Index{1} << 27;
  const Index slab =
      std::max<Index>(settings().threads, kWorkBetweenPolls / std::max<Index>(work, 1));
  for (Index done = 0; done < count; done += slab) {
    if (done > 0) poll();
    const Index items = std::min(slab, count - done);
    in_parallel(threads_for(items * work), [&](Worker worker) {
      const Range share = worker.share(items);
      if (share.size() > 0) body(Range{done + share.begin, done + share.end});
    });
  }
}

template <class T>
void fill_zeros(T* data, Index count) {
  in_parallel(threads_for(count / 4), [&](Worker worker) {
    const Range share = worker.share(count);
    std::fill(data + share.begin, data + share.end, T{0});
  });
}

}  // namespace tprism
