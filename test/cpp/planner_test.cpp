#include <gtest/gtest.h>

#include "planner/contraction_order.hpp"
#include "planner/offsets.hpp"
#include "support/components.hpp"

namespace tprism {
namespace {

Index volume(IndexSet indices, const std::vector<Index>& extents) {
  Index size = 1;
  for (int index = 0; index < length(extents); ++index) {
    if (contains(indices, index)) size *= extents[index];
  }
  return size;
}

/// Matrices 0 to n - 1 in a row, applied to a vector.
void expect_only_vectors_in_chain(int matrices) {
  std::vector<IndexSet> operands(matrices + 1, only(matrices));
  for (int k = 0; k < matrices; ++k) operands[k] = only(k) | only(k + 1);
  const std::vector<Index> extents(matrices + 1, 100);
  const ContractionOrder order = order_contractions(operands, only(0), extents);
  ASSERT_EQ(length(order), matrices);
  for (const ContractionStep& step : order) EXPECT_EQ(volume(step.result, extents), 100);
  EXPECT_EQ(order.back().result, only(0));
}

TEST(ContractionOrder, AppliesAChainOfMatricesToTheVectorFirst) { expect_only_vectors_in_chain(4); }

TEST(ContractionOrder, DoesSoGreedilyForALongChain) { expect_only_vectors_in_chain(20); }

TEST(ContractionOrder, MultipliesTheSmallFactorsBeforeTheTable) {
  const IndexSet batch = only(0);
  const IndexSet width = only(1);
  const IndexSet entity = only(2);
  const ContractionOrder order = order_contractions({batch | width, entity | width, batch | width},
                                                    batch | entity, {512, 256, 14951});
  EXPECT_EQ(only(order[0].left) | only(order[0].right), only(0) | only(2));
  EXPECT_EQ(order[0].result, batch | width);
}

TEST(Offsets, KeepAListOnlyWhereItIsUneven) {
  EXPECT_FALSE(Offsets::from({4, 7, 10}).is_listed());
  EXPECT_TRUE(Offsets::from({5, 5, 5}).is_shared());
  EXPECT_TRUE(Offsets::from({4, 7, 11}).is_listed());
  EXPECT_TRUE(Offsets::from({7, 4}).is_listed());
}

TEST(Offsets, RepeatAndSkipExactly) {
  for (const Index times : {2, 3, 49, 101}) {
    const Offsets repeated = Offsets(5, 10).repeated(times).without_first(7);
    for (Index member = 0; member < 100000; ++member) {
      ASSERT_EQ(repeated[member], 5 + 10 * ((member + 7) / times));
    }
  }
}

TEST(Components, ComeAfterWhatTheyReach) {
  Lists<int> edges;
  for (const std::vector<int>& targets : {std::vector{1}, {2}, {1, 3}, {}, {4, 0}})
    edges.add(targets);
  EXPECT_EQ(find_components(edges).of_vertex, (std::vector{2, 1, 1, 0, 3}));
}

TEST(Components, OfALongCycleNeedNoStack) {
  constexpr int kLength = 1000000;
  Lists<int> edges;
  for (int vertex = 0; vertex < kLength; ++vertex) edges.add(std::vector{(vertex + 1) % kLength});
  EXPECT_EQ(find_components(edges).members.size(), 1);
}

}  // namespace
}  // namespace tprism
