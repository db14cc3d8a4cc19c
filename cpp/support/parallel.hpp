#pragma once

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <vector>

#include "support/settings.hpp"

namespace tprism {

/// Fewer simple operations than this do not repay waking a thread.
constexpr Index kWorkPerThread = 1 << 14;

inline int threads_for(Index work) {
  if (omp_in_parallel() != 0) return 1;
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

/// Runs `body(worker)` on each thread. An exception would end the process if it left the
/// parallel region, so it is thrown again outside.
template <class Body>
void in_parallel(int threads, const Body& body) {
  if (threads <= 1) return body(Worker{0, 1});
  std::exception_ptr failure;
  const Index memory_limit = settings().memory_limit;
#pragma omp parallel num_threads(threads) default(none) shared(body, failure, memory_limit)
  try {
    settings().memory_limit = memory_limit;
    body(Worker{omp_get_thread_num(), omp_get_num_threads()});
  } catch (...) {
#pragma omp critical(tprism_failure)
    failure = std::current_exception();
  }
  if (failure) std::rethrow_exception(failure);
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
