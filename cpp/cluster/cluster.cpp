#include "cluster/cluster.hpp"

#include <array>

namespace tprism {

Cluster::Attendance Cluster::attend(Purpose purpose, bool has_failed) {
  if (has_left_) throw Absent(Fault::Cluster, "this process has left the others");
  const auto number = static_cast<int>(purpose);
  std::array numbers{static_cast<int>(has_failed), -number, number};
  network_.take_largest(numbers.data(), numbers.size());
  return {numbers[0] != 0, static_cast<Purpose>(-numbers[1]), static_cast<Purpose>(numbers[2])};
}

void Cluster::meet(Purpose purpose) {
  const auto [has_failed, first, last] = attend(purpose, false);
  if (has_failed) throw Absent(Fault::Cluster, "another process has raised an error");
  // The first process may go on alone to write its files.
  if (first == last || (first == Purpose::File && rank() == 0 && last == Purpose::Leave)) return;
  throw Absent(Fault::Cluster, last == Purpose::Leave
                                   ? "another process has ended"
                                   : "the processes have come to different calls of the library");
}

void Cluster::report_failure() {
  if (!has_left_) attend(Purpose::Step, true);
}

void Cluster::leave() {
  if (has_left_) return;
  while (attend(Purpose::Leave, false).first != Purpose::Leave) {
  }
  has_left_ = true;
  network_.close();
}

void Cluster::add_up(void* numbers, Index count, Precision precision) {
  bytes_sent_ += count * (precision == Precision::Single ? 4 : 8);
  network_.add_up(numbers, count, precision);
}

std::vector<std::string> Cluster::gather(const std::string& own, bool to_all) {
  bytes_sent_ += length(own);
  return network_.gather(own, to_all);
}

void Cluster::total(std::vector<double>& numbers) {
  meet(Purpose::Total);
  add_up(numbers.data(), length(numbers), Precision::Double);
}

}  // namespace tprism
