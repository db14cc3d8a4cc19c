#include "support/components.hpp"

#include <algorithm>

namespace tprism {
namespace {

class Search {
 public:
  explicit Search(const Lists<int>& successors)
      : successors_(successors), discovered_(successors.size(), -1) {
    result_.of_vertex.assign(successors.size(), -1);
  }

  Components run() && {
    for (int root = 0; root < successors_.size(); ++root) {
      if (discovered_[root] < 0) enter(root);
      while (!path_.empty()) advance();
    }
    return std::move(result_);
  }

 private:
  struct Frame {
    int vertex;
    int lowest;
    Index next_edge;
  };

  void enter(int vertex) {
    discovered_[vertex] = clock_++;
    open_.push_back(vertex);
    path_.push_back({vertex, discovered_[vertex], successors_.starts[vertex]});
  }

  void advance() {
    Frame& frame = path_.back();
    while (frame.next_edge < successors_.starts[frame.vertex + 1]) {
      const int target = successors_.items[frame.next_edge++];
      if (discovered_[target] < 0) return enter(target);
      if (result_.of_vertex[target] < 0) frame.lowest = std::min(frame.lowest, discovered_[target]);
    }
    leave();
  }

  void leave() {
    const Frame done = path_.back();
    path_.pop_back();
    if (done.lowest < discovered_[done.vertex]) {
      path_.back().lowest = std::min(path_.back().lowest, done.lowest);
      return;
    }
    int member = -1;
    while (member != done.vertex) {
      member = open_.back();
      open_.pop_back();
      result_.of_vertex[member] = static_cast<int>(result_.members.size());
      result_.members.items.push_back(member);
    }
    result_.members.close();
  }

  const Lists<int>& successors_;
  std::vector<int> discovered_;
  std::vector<int> open_;
  std::vector<Frame> path_;
  int clock_ = 0;
  Components result_;
};

}  // namespace

Components find_components(const Lists<int>& successors) { return Search(successors).run(); }

}  // namespace tprism
