#include <gtest/gtest.h>

#include <set>

#include "facts/row_sum.hpp"
#include "relations/stratum.hpp"
#include "support/random.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

using Ids = std::set<Id>;
using Pairs = std::set<std::pair<Id, Id>>;

struct Checked {
  Row row;
  Ids ids;
};

Checked random_row(Random& random) {
  Checked made;
  const Index span = Index{1} << (4 + random.below(14));
  const Index first = random.below(3) * 1000;
  for (Index count = random.below(Index{1} << random.below(13)); count > 0; --count) {
    made.ids.insert(static_cast<Id>(first + random.below(span)));
  }
  const std::vector<Id> sorted(made.ids.begin(), made.ids.end());
  made.row = Row::from_sorted({sorted.data(), length(sorted)});
  return made;
}

Checked combined(const Checked& a, const Checked& b, Index operation, RowSum& sum) {
  Checked result;
  const auto out = std::inserter(result.ids, result.ids.end());
  if (operation == 0) {
    result.row = intersection(a.row, b.row);
    std::set_intersection(a.ids.begin(), a.ids.end(), b.ids.begin(), b.ids.end(), out);
  } else if (operation == 1) {
    result.row = difference(a.row, b.row);
    std::set_difference(a.ids.begin(), a.ids.end(), b.ids.begin(), b.ids.end(), out);
  } else {
    sum.add(a.row);
    if (operation == 2) sum.add(b.row);
    result.row = sum.take();
    const Row more = difference(b.row, result.row);
    if (!more.empty()) result.row.add_disjoint(more);
    std::set_union(a.ids.begin(), a.ids.end(), b.ids.begin(), b.ids.end(), out);
  }
  return result;
}

TEST(Rows, OfEveryFormatCombineAsSetsDo) {
  Random random(1);
  RowSum sum;
  std::vector<Checked> pool(6);
  std::set<std::pair<Row::Format, Row::Format>> formats;
  for (int turn = 0; turn < 20000; ++turn) {
    if (turn % 2 == 0) pool[random.below(6)] = random_row(random);
    const Checked& a = pool[random.below(6)];
    const Checked& b = pool[random.below(6)];
    formats.emplace(a.row.format(), b.row.format());
    Checked result = combined(a, b, random.below(4), sum);
    std::vector<Id> listed;
    result.row.for_each([&](Id id) { listed.push_back(id); });
    ASSERT_EQ(listed, std::vector<Id>(result.ids.begin(), result.ids.end()));
    ASSERT_EQ(result.row.count(), length(listed));
    for (const Id id : b.ids) ASSERT_EQ(result.row.contains(id), result.ids.count(id) > 0);
    pool[random.below(6)] = std::move(result);
  }
  EXPECT_EQ(formats.size(), 9U);
}

RelationPtr random_matrix(Random& random, Index size, Index entries) {
  std::vector<Id> tuples(2 * entries);
  for (Id& id : tuples) id = static_cast<Id>(random.below(size));
  return std::make_shared<Relation>(Relation::from_tuples(2, {tuples.data(), length(tuples)}));
}

Pairs pairs_of(const Relation& matrix) {
  Pairs pairs;
  matrix.for_each_row([&](const Id* from, const Row& row) {
    row.for_each([&](Id to) { pairs.emplace(*from, to); });
  });
  EXPECT_EQ(length(pairs), matrix.size());
  return pairs;
}

TEST(Join, OfTransposedAndMaskedMatricesInThreads) {
  constexpr Index kSize = 700;
  settings().threads = 3;
  for (const Index entries : {300, 5000, 30000}) {
    Random random(entries);
    const RelationPtr left = random_matrix(random, kSize, entries);
    const RelationPtr right = random_matrix(random, kSize, entries);
    const RelationPtr mask = random_matrix(random, kSize, 5 * entries);
    const Pairs rights = pairs_of(*right);
    const Pairs masked = pairs_of(*mask);
    Pairs expected;
    for (const auto& [y, x] : pairs_of(*left)) {
      for (auto next = rights.lower_bound({y, 0}); next != rights.end() && next->first == y;
           ++next) {
        if (masked.count({x, next->second}) == 0) expected.emplace(next->second, x);
      }
    }
    const Query query{{{left, {1, 0}}, {right, {1, 2}}, {mask, {0, 2}, true}}, {}, {2, 0}, kSize};
    EXPECT_EQ(pairs_of(*solve(query)), expected);
    EXPECT_EQ(count_solutions(query), length(expected));
  }
  settings() = {};
}

TEST(Stratum, WorksFromAdditionsAlone) {
  constexpr Id kLength = 500;
  const auto edge = std::make_shared<Store>(2);
  const auto path = std::make_shared<Store>(2);
  const auto add_edge = [&](Id from) {
    const std::vector<Id> pair{from, from + 1};
    edge->add(std::make_shared<Relation>(Relation::from_tuples(2, {pair.data(), 2})));
  };
  for (Id from = 0; from < kLength; ++from) add_edge(from);
  Stratum stratum(
      {path},
      {{path, {0, 1}, {{edge, {0, 1}}}, {}}, {path, {0, 2}, {{edge, {0, 1}}, {path, {1, 2}}}, {}}},
      {Method::Kind::Closure, edge, edge, 1});
  stratum.update(kLength + 2);
  const Index before = path->version();
  add_edge(kLength);
  stratum.update(kLength + 2);
  EXPECT_EQ(path->current()->size(), (kLength + 1) * (kLength + 2) / 2);
  ASSERT_NE(path->added_since(before), nullptr);
  EXPECT_EQ(path->added_since(before)->size(), kLength + 1);
}

}  // namespace
}  // namespace tprism
