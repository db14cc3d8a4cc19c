#pragma once

#include <deque>

#include "cluster/cluster.hpp"
#include "learning/gradients.hpp"

namespace tprism {

/// Adds up the processes' gradients. Of a table, only the rows that some process touched are sent.
class SharedGradients {
 public:
  /// Each becomes the sum over the processes of `share` times theirs, for as long as this lives.
  SharedGradients(Cluster& cluster, double share, std::vector<GradientCall>& gradients);

 private:
  void add_up_whole(GradientCall& gradient, void* sum);
  void add_up_rows(GradientCall& gradient, const std::vector<int>& rows, void* sum);
  void exchange(const Backend& backend, void* sum, Index count);

  Cluster& cluster_;
  double share_;
  std::deque<Buffer> buffers_;
};

}  // namespace tprism
