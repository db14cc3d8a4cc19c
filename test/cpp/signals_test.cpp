#include <gtest/gtest.h>
#include <omp.h>
#include <pthread.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdint>
#include <thread>
#include <vector>

#include "cpu/gemm.hpp"

namespace tprism::cpu {
namespace {

std::atomic<std::intptr_t> test_frame{0};
std::atomic<int> signals_handled{0};
std::atomic<int> signals_off_the_stack{0};

void note_where_a_signal_runs(int /*signal*/) {
  constexpr std::intptr_t kDeepest = 4 << 20;
  const auto depth = test_frame - reinterpret_cast<std::intptr_t>(__builtin_frame_address(0));
  if (depth < 0 || depth > kDeepest) ++signals_off_the_stack;
  ++signals_handled;
}

// Prolog's time limits and Ctrl-C arrive as signals, whose frames go wherever the stack is.
TEST(Signals, RunOnTheStackDuringMatrixProducts) {
  constexpr Index kRows = 300;
  constexpr Index kSide = 600;
  const std::vector<float> ones(kSide * kSide, 1);
  std::vector<float> out(kRows * kSide);
  test_frame = reinterpret_cast<std::intptr_t>(__builtin_frame_address(0));
  const auto handler_before = std::signal(SIGUSR1, note_where_a_signal_runs);
  const int threads_before = omp_get_max_threads();
  omp_set_num_threads(1);

  std::atomic<bool> is_done{false};
  std::thread sender([&is_done, receiver = pthread_self()] {
    while (!is_done) {
      pthread_kill(receiver, SIGUSR1);
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  });
  for (int round = 0; round < 4 || signals_handled < 4; ++round) {
    const Matrix<const float> left{ones.data(), kSide, round % 2 == 1};
    const Matrix<const float> right{ones.data(), kSide, round % 4 >= 2};
    gemm(Gemm<float>{kRows, kSide, kSide, left, right, {out.data(), kSide, false}, 1, true});
    EXPECT_EQ(out.back(), static_cast<float>(kSide));
  }
  is_done = true;
  sender.join();

  omp_set_num_threads(threads_before);
  std::signal(SIGUSR1, handler_before);
  EXPECT_EQ(signals_off_the_stack, 0);
}

}  // namespace
}  // namespace tprism::cpu
