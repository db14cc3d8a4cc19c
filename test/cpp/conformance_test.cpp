// Each kernel against the CPU's in double precision, which the Prolog tests check in their turn.

#include <functional>

#include "devices.hpp"
#include "support/random.hpp"

namespace tprism {
namespace {

using Conformance = OnEachDevice;
using Numbers = std::vector<double>;

/// Multiples of 1/64, which floats hold exactly and which often tie.
Table filled(const Backend& on, Index rows, Index width, int seed, double least = -2) {
  Table table(on, {width});
  Random random(seed);
  for (Index row = 0; row < rows; ++row) {
    Numbers values(width);
    for (double& value : values) value = least + static_cast<double>(random.below(256)) / 64;
    table.append(values, row % 3 != 1);
  }
  return table;
}

Numbers joined(Numbers first, const Table& table) {
  const Numbers more = table.read(0, table.size());
  first.insert(first.end(), more.begin(), more.end());
  return first;
}

void expect_as_reference(const std::function<Numbers(const Backend&)>& run) {
  const double tolerance = settings().precision == Precision::Single ? 3e-5 : 1e-12;
  const Numbers expected = run(cpu_backend(Precision::Double));
  const Numbers found = run(backend());
  ASSERT_EQ(found.size(), expected.size());
  for (Index k = 0; k < length(found); ++k) {
    ASSERT_NEAR(found[k], expected[k], tolerance * std::max(1.0, std::abs(expected[k]))) << k;
  }
}

TEST_P(Conformance, OperatorsAndTheirGradients) {
  using Kind = Operator::Kind;
  for (int number = 0; number <= static_cast<int>(Kind::LogSoftmax); ++number) {
    for (const Index width : {1, 7, 300, 2500}) {
      const Mapping mapping{{static_cast<Kind>(number), 0.25}, 3, width, 9};
      SCOPED_TRACE(to_string(mapping.op));
      const Kind kind = mapping.op.kind;
      const bool is_partial = kind == Kind::Log || kind == Kind::Sqrt || kind == Kind::Reciprocal;
      expect_as_reference([&](const Backend& on) {
        const Table in = filled(on, 3, width, 1, is_partial ? 0.5 : -2);
        const Table out = filled(on, 3, width, 2);
        const Table slopes = filled(on, 3, width, 3);
        const Table result = filled(on, 3, width, 4);
        on.apply(mapping, in.at(0), out.at(0));
        on.apply_gradient(mapping, in.at(0), out.at(0), slopes.at(0), result.at(0));
        return joined(joined({}, out), result);
      });
    }
  }
}

TEST_P(Conformance, LossesAndTheirGradients) {
  for (int number = 0; number <= static_cast<int>(LossKind::Hinge); ++number) {
    const auto kind = static_cast<LossKind>(number);
    for (const Index even_width : {2, 102, 3000}) {
      SCOPED_TRACE(number);
      LossRows rows{kind, kind == LossKind::NegativeLog ? 1 : even_width, 0.5, {0.5, 0.25, 1}, {}};
      rows.targets.add(std::vector<Target>{{0, 1}});
      rows.targets.add(std::vector<Target>{{0, 0.25}, {rows.width - 1, 0.75}});
      expect_as_reference([&](const Backend& on) {
        const Table in = filled(on, 3, rows.width, 1, kind == LossKind::NegativeLog ? 0.5 : -2);
        const Table gradient = filled(on, 3, rows.width, 2);
        Numbers losses(6);
        on.loss(rows, in.at(0), gradient.at(0), losses.data());
        on.loss(rows, in.at(0), nullptr, losses.data() + 3);
        return joined(losses, gradient);
      });
    }
  }
}

TEST_P(Conformance, Rankings) {
  expect_as_reference([](const Backend& on) {
    const Table scores = filled(on, 2, 700, 1);
    RankCall call{scores.at(0), 700, {}, {}};
    call.targets.add(std::vector<Index>{5});
    call.targets.add(std::vector<Index>{0, 699});
    call.excluded.add(std::vector<Index>{1, 5, 9});
    call.excluded.add(std::vector<Index>{0, 699});
    Numbers found;
    for (const Ranking& ranking : on.rank(call))
      found.insert(found.end(), {ranking.rank, ranking.area});
    return found;
  });
}

TEST_P(Conformance, Settling) {
  expect_as_reference([](const Backend& on) {
    const Table state = filled(on, 1, 70000, 1, 1);
    Table next = filled(on, 1, 70000, 2, 1);
    const Change moved = on.settle(state.at(0), next.at(0), state.size());
    const Change still = on.settle(state.at(0), next.at(0), state.size());
    const double infinite = HUGE_VAL;
    next.write(41234, {&infinite, 1});
    const Change broken = on.settle(state.at(0), next.at(0), state.size());
    EXPECT_FALSE(broken.finite);
    return Numbers{moved.largest,   moved.relative,
                   moved.magnitude, static_cast<double>(moved.position),
                   still.largest,   static_cast<double>(broken.position)};
  });
}

TEST_P(Conformance, Optimisers) {
  for (const OptimizerKind kind :
       {OptimizerKind::Sgd, OptimizerKind::Adagrad, OptimizerKind::Adam}) {
    for (const double penalty : {0.0, 0.125}) {
      expect_as_reference([&](const Backend& on) {
        const Table table = filled(on, 40, 33, 1);
        const Table dense = filled(on, 40, 33, 2);
        const Table sources = filled(on, 4, 33, 3);
        const Table first = filled(on, 40, 33, 4, 0);
        const Table second = filled(on, 40, 33, 5, 0);
        const RowTermsCall terms{Offsets::from({66, 0, 66, 33}),
                                 {dense.at(0), dense.size(), {0, 1}},
                                 {sources.at(0), sources.size(), {0, 33}},
                                 4,
                                 -0.5};
        const GradientCall gradient{
            &table, penalty == 0 ? dense.at(0) : nullptr, {terms}, penalty, penalty};
        const Numbers norms{on.gradient_sum_of_squares(gradient),
                            on.sum_of_squares(dense.at(0), dense.size())};
        std::vector<void*> moments{first.at(0), second.at(0)};
        moments.resize(static_cast<int>(kind));
        on.update(gradient, {kind, 0.1, 3, 0.5}, moments);
        return joined(joined(joined(norms, table), first), second);
      });
    }
  }
}

TPRISM_ON_EACH_DEVICE(Conformance);

}  // namespace
}  // namespace tprism
