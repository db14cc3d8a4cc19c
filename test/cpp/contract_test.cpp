#include <gtest/gtest.h>

#include <numeric>

#include "devices.hpp"
#include "executor/executor.hpp"
#include "support/random.hpp"

namespace tprism {
namespace {

/// One array of a random contraction: a few rows, each holding some of the loops in any order.
struct Side {
  Index size = 1;
  Offsets offsets;
};

Side random_side(Random& random, std::vector<Loop>& loops, Index Loop::*stride, Index count) {
  std::vector<Index> order(loops.size());
  std::iota(order.begin(), order.end(), 0);
  for (Index k = length(order) - 1; k > 0; --k) std::swap(order[k], order[random.below(k + 1)]);
  Index row = 1;
  for (const Index loop : order) {
    if (random.below(3) == 0) continue;
    loops[loop].*stride = row;
    row *= loops[loop].extent + static_cast<Index>(random.below(8) == 0);
  }
  const Index kind = random.below(3);
  if (kind == 0) return {row, {0, 0}};
  if (kind == 1) return {row * count, {0, row}};
  std::vector<Index> list(count);
  for (Index& offset : list) offset = row * random.below(4);
  return {4 * row, Offsets::from(list)};
}

/// Small integers, so that every order of summation gives the same result.
Table random_table(Random& random, Index size, double share_of_zeros = 0) {
  Table table(backend(), {size});
  std::vector<double> values(size);
  for (double& value : values) {
    value = random.uniform() < share_of_zeros ? 0 : static_cast<double>(random.below(5) - 2);
  }
  table.append(values, false);
  return table;
}

std::vector<double> naive(const Contract& contract, const Table& left, const Table& right,
                          Index size) {
  const std::vector<double> a = left.read(0, left.size());
  const std::vector<double> b = right.read(0, right.size());
  std::vector<double> out(size);
  Index turns = 1;
  for (const Loop& loop : contract.loops) turns *= loop.extent;
  for (Index member = 0; member < contract.count; ++member) {
    for (Index turn = 0; turn < turns; ++turn) {
      Loop at{turn, contract.out.offsets[member], contract.left.offsets[member],
              contract.right.offsets[member]};
      for (const Loop& loop : contract.loops) {
        const Index position = at.extent % loop.extent;
        at = {at.extent / loop.extent, at.out + position * loop.out, at.left + position * loop.left,
              at.right + position * loop.right};
      }
      out[at.out] += contract.scale * a[at.left] * b[at.right];
    }
  }
  return out;
}

/// Runs it twice, so that both the first write and the accumulation are checked.
void expect_as_naive(Contract contract, const Table& left, const Table& right, Index size) {
  Program program;
  contract.out.value = program.add_value(size);
  contract.left.value = program.add_value(left.size(), &left);
  contract.right.value = program.add_value(right.size(), &right);
  std::vector<double> expected = naive(contract, left, right, size);
  Executor executor(backend());
  for (int round = 0; round < 2; ++round) {
    program.instructions.emplace_back(contract);
    executor.run(program);
    ASSERT_EQ(executor.download(contract.out.value), expected);
    for (double& value : expected) value *= 2;
  }
}

using Contraction = OnEachDevice;

TEST_P(Contraction, RandomLoopsAgreeWithNaiveOnes) {
  for (int seed = 0; seed < 600; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Contract contract;
    contract.count = 1 + random.below(9);
    contract.scale = random.below(2) == 0 ? 1 : -2;
    contract.loops.resize(random.below(5));
    const Index longest = contract.loops.size() > 3 ? 12 : 40;
    for (Loop& loop : contract.loops) loop.extent = 1 + random.below(longest);
    const Side out = random_side(random, contract.loops, &Loop::out, contract.count);
    const Side left = random_side(random, contract.loops, &Loop::left, contract.count);
    const Side right = random_side(random, contract.loops, &Loop::right, contract.count);
    contract.out.offsets = out.offsets;
    contract.left.offsets = left.offsets;
    contract.right.offsets = right.offsets;
    expect_as_naive(contract, random_table(random, left.size), random_table(random, right.size),
                    out.size);
  }
}

TEST_P(Contraction, MatrixProductsInEveryLayout) {
  Random random(1);
  // The last two have bands that threads share out, and a left matrix whose columns are pages
  // apart.
  for (const Shape& sizes : {Shape{7, 300, 530}, Shape{101, 65, 17}, Shape{54, 16, 256},
                             Shape{9, 1700, 40}, Shape{1024, 21, 35}}) {
    const Index m = sizes[0];
    const Index n = sizes[1];
    const Index k = sizes[2];
    for (int layout = 0; layout < 8; ++layout) {
      const bool out = (layout & 1) != 0;
      const bool left = (layout & 2) != 0;
      const bool right = (layout & 4) != 0;
      Contract contract;
      contract.loops = {{m, out ? 1 : n, left ? 1 : k, 0},
                        {n, out ? m : 1, 0, right ? k : 1},
                        {k, 0, left ? m : 1, right ? 1 : n}};
      const std::string kernel = backend().kernel_name({{}, {}, {}, 1, contract.loops});
      ASSERT_NE(kernel.find("gemm"), std::string::npos);
      expect_as_naive(contract, random_table(random, m * k), random_table(random, k * n), m * n);
    }
  }
}

TEST_P(Contraction, RowsOfALargeTableReadAtRandom) {
  constexpr Index kRows = 5000;
  constexpr Index kWidth = 72;
  constexpr Index kQueries = 100;
  constexpr Index kSamples = 80;
  constexpr Index kCount = kQueries * kSamples;
  Random random(2);
  const Table table = random_table(random, kRows * kWidth);
  std::vector<Index> list(kCount);
  for (Index& offset : list) offset = kWidth * random.below(kRows);
  const Access rows{kOne, Offsets::from(list)};
  const Access queries{kOne, Offsets(0, kWidth).repeated(kSamples)};
  const Access each{kOne, {0, 1}};
  expect_as_naive({each, queries, rows, kCount, {{kWidth, 0, 1, 1}}},
                  random_table(random, kQueries * kWidth), table, kCount);
  for (const double share_of_zeros : {0.0, 0.9, 1.0}) {
    expect_as_naive({queries, each, rows, kCount, {{kWidth, 1, 0, 1}}},
                    random_table(random, kCount, share_of_zeros), table, kQueries * kWidth);
  }
}

TEST_P(Contraction, BatchesOfMatrixProducts) {
  constexpr Index kSide = 24;
  constexpr Index kSize = kSide * kSide;
  Random random(4);
  for (const Index summed : {0, 1}) {
    Contract contract;
    contract.loops = {{kSide, kSide, kSide, 0},
                      {kSide, 1, 0, 1},
                      {kSide, 0, 1, kSide},
                      {80, kSize, kSize, 0},
                      {2, summed == 1 ? 0 : 81 * kSize, 0, kSize + 1}};
    expect_as_naive(contract, random_table(random, 80 * kSize), random_table(random, 3 * kSize),
                    162 * kSize);
  }
}

TEST_P(Contraction, ManyLoopsThatDoNotMerge) {
  Random random(5);
  Contract contract;
  for (Index k = 0, stride = 1; k < 6; ++k, stride *= 3) {
    contract.loops.push_back({2, stride, 243 / stride, 0});
    contract.loops.push_back({2, 0, 0, stride});
  }
  expect_as_naive(contract, random_table(random, 365), random_table(random, 365), 365);
}

TPRISM_ON_EACH_DEVICE(Contraction);

TEST(LongContraction, IsCutIntoPiecesThatPollAndSumToTheWhole) {
  constexpr Index kTurns = 12001;
  static int polls = 0;
  settings().check_interrupt = [] { ++polls; };
  Random random(3);
  const Table vector = random_table(random, kTurns);
  const std::vector<double> entries = vector.read(0, kTurns);
  const double sum = std::accumulate(entries.begin(), entries.end(), 0.0);
  Program program;
  const Access input{program.add_value(kTurns, &vector), {}};
  const Access out{program.add_value(kTurns), {}};
  program.instructions.emplace_back(
      Contract{out, input, input, 1, {{kTurns, 1, 1, 0}, {kTurns, 0, 0, 1}}});
  Executor executor(backend());
  executor.run(program);
  settings() = {};
  std::vector<double> expected = entries;
  for (double& value : expected) value *= sum;
  EXPECT_EQ(executor.download(out.value), expected);
  EXPECT_GT(polls, 1);
}

}  // namespace
}  // namespace tprism
