#include "support/team.hpp"

#include <omp.h>
#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "support/settings.hpp"

namespace tprism {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::microseconds;

thread_local bool runs_share = false;

/// False if it has not happened in that time.
template <class Happened>
bool spin_until(const Happened& happened, microseconds patience) {
  for (const Clock::time_point end = Clock::now() + patience; Clock::now() < end;) {
    for (int turn = 0; turn < 32; ++turn) {
      if (happened()) return true;
#if defined(__x86_64__)
      __builtin_ia32_pause();
#endif
    }
  }
  return false;
}

/// One thread's helpers.
class Team {
 public:
  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  ~Team() {
    is_ending_ = true;
    wake(has_work_);
    for (std::thread& helper : helpers_) helper.join();
  }

  void run(int count, void (*body)(const void*, int), const void* context) {
    const Clock::time_point start = Clock::now();
    if (start < alone_until_) {
      for (int k = 0; k < count; ++k) body(context, k);
      return;
    }
    hire(count - 1);
    job_ = {body, context, count, settings()};
    job_.settings.check_interrupt = nullptr;
    job_.settings.warn = nullptr;
    unfinished_ = count;
    unclaimed_ = count - 1;
    if (sleepers_ > 0) wake(has_work_);
    run_share(0);
    while (take_share()) {
    }
    wait_for_helpers(start);
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

 private:
  static constexpr microseconds kHelpersPatience{400};
  static constexpr microseconds kCallersPatience{100};
  /// Shorter than any slice of time that the system gives another process.
  static constexpr microseconds kSuspiciousWait{700};
  static constexpr int kRestPerWait = 8;
  static constexpr microseconds kLongestRest{50'000};

  struct Job {
    void (*body)(const void*, int);
    const void* context;
    int count;
    Settings settings;
  };

  void wake(std::condition_variable& sleepers) {
    { const std::lock_guard passed(mutex_); }
    sleepers.notify_all();
  }

  /// If the system has no more threads to give, those that are there do the work.
  void hire(int count) {
    if (length(helpers_) >= count) return;
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    try {
      while (length(helpers_) < count) helpers_.emplace_back([this] { help(); });
    } catch (const std::exception&) {
      alone_until_ = Clock::now() + std::chrono::seconds(1);
    }
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
  }

  void run_share(int number) {
    try {
      job_.body(job_.context, number);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      // The caller's own may be an interrupt, which must not be lost.
      if (!failure_ || settings().check_interrupt != nullptr) failure_ = std::current_exception();
    }
    if (--unfinished_ == 0 && caller_sleeps_) wake(is_done_);
  }

  bool take_share(bool is_helper = false) {
    int left = unclaimed_;
    while (left > 0 && !unclaimed_.compare_exchange_weak(left, left - 1)) {
    }
    if (left <= 0) return false;
    if (is_helper) settings() = job_.settings;
    run_share(job_.count - left);
    return true;
  }

  /// A wait that is long beside the work means that a helper has lost its core.
  void wait_for_helpers(Clock::time_point start) {
    const auto is_done = [this] { return unfinished_ == 0; };
    if (spin_until(is_done, kCallersPatience)) return;
    const Clock::time_point worked = Clock::now();
    std::unique_lock lock(mutex_);
    caller_sleeps_ = true;
    is_done_.wait(lock, is_done);
    caller_sleeps_ = false;
    const Clock::duration waited = Clock::now() - worked;
    if (waited > kSuspiciousWait && waited > 2 * (worked - start))
      alone_until_ = Clock::now() + std::min<Clock::duration>(kRestPerWait * waited, kLongestRest);
  }

  void help() {
    runs_share = true;
    // Libraries must not start threads of their own.
    omp_set_num_threads(1);
    const auto is_needed = [this] { return unclaimed_ > 0 || is_ending_; };
    while (!is_ending_) {
      if (take_share(true) || spin_until(is_needed, kHelpersPatience)) continue;
      std::unique_lock lock(mutex_);
      ++sleepers_;
      has_work_.wait(lock, is_needed);
      --sleepers_;
    }
  }

  Job job_{};
  alignas(64) std::atomic<int> unclaimed_{0};
  alignas(64) std::atomic<int> unfinished_{0};
  std::atomic<int> sleepers_{0};
  std::atomic<bool> caller_sleeps_{false}, is_ending_{false};
  std::mutex mutex_;
  std::condition_variable has_work_, is_done_;
  std::exception_ptr failure_;
  std::vector<std::thread> helpers_;
  Clock::time_point alone_until_;
};

thread_local std::unique_ptr<Team> team;

/// The child of a fork has none of the helpers, so it can neither use them nor wait for them.
void abandon_team() { [[maybe_unused]] const Team* const lost = team.release(); }

}  // namespace

void run_in_team(int count, void (*run)(const void*, int), const void* context) {
  [[maybe_unused]] static const int kForkHandler = pthread_atfork(nullptr, nullptr, abandon_team);
  if (!team) team = std::make_unique<Team>();
  struct Joined {
    Joined() { runs_share = true; }
    ~Joined() { runs_share = false; }
  } joined;
  team->run(count, run, context);
}

bool is_in_team() { return runs_share; }

}  // namespace tprism
