#pragma once

#include <functional>

#include "planner/program.hpp"

namespace tprism {

/// Taking a batch a few members at a time keeps its temporaries in the cache, or within the memory
/// limit. It also repeats the work that the members share.
class BlockPlanner {
 public:
  /// `whole` is the program for all `count` members.
  BlockPlanner(const Program& whole, Index count, const Device& device, bool has_cache);

  /// `count` if blocks are not worth it. `plan(size)` gives the program for so many members.
  Index block_size(const std::function<Program(Index)>& plan) const;

  /// Of a program's arrays, those that are neither tables nor their gradients.
  static Index temporary_bytes(const Program& program, const Device& device);
  /// What the caches of one core and its neighbours hold.
  static constexpr Index kCachedBytes = 8 << 20;

 private:
  Index size_for_cache(const std::function<Program(Index)>& plan) const;

  const Program& whole_;
  Index count_;
  const Device& device_;
  bool has_cache_;
  Index bytes_;
};

}  // namespace tprism
