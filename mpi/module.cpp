#include <mpi.h>

#include <algorithm>
#include <climits>

#include "cluster/network.hpp"
#include "support/error.hpp"

namespace tprism {
namespace {

void check(int status) {
  if (status == MPI_SUCCESS) return;
  std::string text(MPI_MAX_ERROR_STRING, '\0');
  int size = 0;
  MPI_Error_string(status, text.data(), &size);
  throw Error(Fault::Cluster, "MPI failed: " + text.substr(0, size));
}

class MpiNetwork final : public Network {
 public:
  MpiNetwork() {
    int is_started = 0;
    int provided = 0;
    check(MPI_Initialized(&is_started));
    owns_mpi_ = is_started == 0;
    if (owns_mpi_) check(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided));
    check(MPI_Comm_dup(MPI_COMM_WORLD, &all_));
    check(MPI_Comm_set_errhandler(all_, MPI_ERRORS_RETURN));
    check(MPI_Comm_rank(all_, &rank_));
    check(MPI_Comm_size(all_, &size_));
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }

  /// In pieces, which stay in the cache while MPI copies and adds them.
  void add_up(void* numbers, Index count, Precision precision) override {
    const Index piece = Index{1 << 16} * size_;
    const bool is_single = precision == Precision::Single;
    for (Index done = 0; done < count; done += piece) {
      check(MPI_Allreduce(MPI_IN_PLACE, static_cast<char*>(numbers) + done * (is_single ? 4 : 8),
                          static_cast<int>(std::min(piece, count - done)),
                          is_single ? MPI_FLOAT : MPI_DOUBLE, MPI_SUM, all_));
    }
  }

  void take_largest(int* numbers, int count) override {
    check(MPI_Allreduce(MPI_IN_PLACE, numbers, count, MPI_INT, MPI_MAX, all_));
  }

  std::vector<std::string> gather(const std::string& own, bool to_all) override {
    const Index own_size = length(own);
    std::vector<Index> sizes(size_);
    check(MPI_Allgather(&own_size, 1, MPI_INT64_T, sizes.data(), 1, MPI_INT64_T, all_));
    std::vector<int> counts;
    std::vector<int> starts{0};
    for (const Index bytes : sizes) {
      if (bytes > INT_MAX - starts.back()) throw Error(Fault::Limit, "a message is over 2 GB");
      starts.push_back(starts.back() + counts.emplace_back(static_cast<int>(bytes)));
    }
    const bool receives = to_all || rank_ == 0;
    std::string joined(receives ? starts.back() : 0, '\0');
    check(to_all ? MPI_Allgatherv(own.data(), counts[rank_], MPI_BYTE, joined.data(), counts.data(),
                                  starts.data(), MPI_BYTE, all_)
                 : MPI_Gatherv(own.data(), counts[rank_], MPI_BYTE, joined.data(), counts.data(),
                               starts.data(), MPI_BYTE, 0, all_));
    std::vector<std::string> parts;
    for (int k = 0; receives && k < size_; ++k)
      parts.push_back(joined.substr(starts[k], counts[k]));
    return parts;
  }

  void close() override {
    if (owns_mpi_) check(MPI_Finalize());
  }

 private:
  MPI_Comm all_{};
  int rank_ = 0;
  int size_ = 1;
  bool owns_mpi_ = false;
};

}  // namespace

extern "C" __attribute__((visibility("default"))) Network* tprism_open_mpi(std::string& why) {
  try {
    return new MpiNetwork;
  } catch (const Error& error) {
    why = error.what();
    return nullptr;
  }
}

}  // namespace tprism
