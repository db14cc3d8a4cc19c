#include "planner/loops.hpp"

#include <algorithm>

namespace tprism {
namespace {

bool continues(const Loop& outer, const Loop& inner) {
  return outer.out == inner.out * inner.extent && outer.left == inner.left * inner.extent &&
         outer.right == inner.right * inner.extent;
}

}  // namespace

void merge_loops(std::vector<Loop>& loops) {
  const auto is_trivial = [](const Loop& loop) { return loop.extent == 1; };
  loops.erase(std::remove_if(loops.begin(), loops.end(), is_trivial), loops.end());
  std::stable_sort(loops.begin(), loops.end(), [](const Loop& a, const Loop& b) {
    return a.out + a.left + a.right > b.out + b.left + b.right;
  });
  for (Index outer = 0; outer < length(loops);) {
    const auto inner = std::find_if(loops.begin() + outer + 1, loops.end(), [&](const Loop& loop) {
      return continues(loops[outer], loop);
    });
    if (inner == loops.end()) {
      ++outer;
    } else {
      inner->extent *= loops[outer].extent;
      loops.erase(loops.begin() + outer);
    }
  }
}

Index entries_covered(std::vector<Loop> loops) {
  std::sort(loops.begin(), loops.end(), [](const Loop& a, const Loop& b) { return a.out < b.out; });
  Index covered = 1;
  for (const Loop& loop : loops) {
    if (loop.out == 0) continue;
    if (loop.out != covered) return 0;
    covered *= loop.extent;
  }
  return covered;
}

}  // namespace tprism
