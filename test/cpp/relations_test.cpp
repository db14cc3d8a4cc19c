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

RelationPtr pair_relation(Id from, Id to) {
  const std::vector<Id> pair{from, to};
  return share(Relation::from_tuples(2, {pair.data(), 2}));
}

Stratum closure_of(const StorePtr& edge, const StorePtr& path, const Method& method) {
  return {
      {{path}},
      {{path, {0, 1}, {{edge, {0, 1}}}, {}}, {path, {0, 2}, {{edge, {0, 1}}, {path, {1, 2}}}, {}}},
      method};
}

TEST(Stratum, WorksFromAdditionsAlone) {
  constexpr Id kLength = 500;
  const RelationPtr none = share(Relation(2));
  const auto edge = std::make_shared<Store>(2);
  const auto path = std::make_shared<Store>(2);
  for (Id from = 0; from < kLength; ++from) edge->change({pair_relation(from, from + 1), none});
  Stratum stratum = closure_of(edge, path, {Method::Kind::Closure, edge, edge, 1});
  stratum.update(kLength + 2);
  const Index before = path->version();
  edge->change({pair_relation(kLength, kLength + 1), none});
  stratum.update(kLength + 2);
  EXPECT_EQ(path->current()->size(), (kLength + 1) * (kLength + 2) / 2);
  EXPECT_EQ(path->changes_since(before).value_or(Delta(2)).added->size(), kLength + 1);
}

TEST(Stratum, KeptUpThroughRemovalsIsAsIfNew) {
  constexpr Index kSize = 60;
  Random random(3);
  const auto edge = std::make_shared<Store>(2);
  const auto kept = std::make_shared<Store>(2);
  edge->reset(random_matrix(random, kSize, 70));
  Stratum stratum = closure_of(edge, kept, {});
  for (int turn = 0; turn < 300; ++turn) {
    const Pairs edges = pairs_of(*edge->current());
    const auto [from, to] = *std::next(edges.begin(), random.below(length(edges)));
    edge->change({random_matrix(random, kSize, 1), pair_relation(from, to)});
    stratum.update(kSize);
    const auto fresh = std::make_shared<Store>(2);
    closure_of(edge, fresh, {Method::Kind::Closure, edge, edge, 1}).update(kSize);
    ASSERT_EQ(pairs_of(*kept->current()), pairs_of(*fresh->current()));
  }
}

TEST(Relation, AndItsArrangementsChangeAsSetsDo) {
  Random random(4);
  Relation matrix(2);
  Pairs expected;
  for (int turn = 0; turn < 400; ++turn) {
    const Relation snapshot = matrix;
    const Pairs before = expected;
    const RelationPtr some = random_matrix(random, Index{4} << random.below(7), random.below(300));
    const bool adds = random.below(2) == 0;
    const Index made = (adds ? matrix.add(*some) : matrix.remove(*some)).size();
    for (const auto& pair : pairs_of(*some)) {
      adds ? static_cast<void>(expected.insert(pair)) : static_cast<void>(expected.erase(pair));
    }
    ASSERT_EQ(made, std::abs(length(expected) - length(before)));
    ASSERT_EQ(pairs_of(matrix), expected);
    ASSERT_EQ(pairs_of(rearrange(matrix.arranged({1, 0}), {1, 0})), expected);
    ASSERT_EQ(pairs_of(snapshot), before);
  }
}

}  // namespace
}  // namespace tprism
