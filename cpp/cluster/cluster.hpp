#pragma once

#include "cluster/network.hpp"
#include "support/error.hpp"
#include "support/parallel.hpp"

namespace tprism {

/// A network on which no process waits for one that has failed, ended or gone another way. Each
/// exchange starts with a meeting, at which they compare what they have come for.
class Cluster {
 public:
  enum class Purpose { Step, Total, Gather, File, Leave };

  /// The failure of another process, which this one must not report back.
  struct Absent : Error {
    using Error::Error;
  };

  explicit Cluster(Network& network) : network_(network) {}

  int rank() const { return network_.rank(); }
  int size() const { return network_.size(); }
  Range share(Index count) const { return Worker{rank(), size()}.share(count); }
  /// What this process has put into exchanges.
  Index bytes_sent() const { return bytes_sent_; }

  void meet(Purpose purpose);
  /// Stands in for the next meeting, and makes it fail for the others.
  void report_failure();
  void leave();

  /// Runs `body`, and tells the others if it throws.
  template <class Body>
  auto together(const Body& body) {
    try {
      return body();
    } catch (const Absent&) {
      throw;
    } catch (...) {
      report_failure();
      throw;
    }
  }

  void add_up(void* numbers, Index count, Precision precision);
  std::vector<std::string> gather(const std::string& own, bool to_all);
  /// A meeting, and then the sums.
  void total(std::vector<double>& numbers);

 private:
  struct Attendance {
    bool has_failed;
    Purpose first, last;
  };

  Attendance attend(Purpose purpose, bool has_failed);

  Network& network_;
  Index bytes_sent_ = 0;
  bool has_left_ = false;
};

}  // namespace tprism
