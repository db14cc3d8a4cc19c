// Each kernel against the CPU's in double precision, which the Prolog tests check in their turn.

#include <deque>
#include <functional>

#include "cpu/softplus.hpp"
#include "devices.hpp"
#include "ops/reducers.hpp"
#include "ops/softplus_weights.hpp"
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

void expect_near(const Numbers& found, const Numbers& expected) {
  const double tolerance = settings().precision == Precision::Single ? 3e-5 : 1e-12;
  ASSERT_EQ(found.size(), expected.size());
  for (Index k = 0; k < length(found); ++k) {
    ASSERT_NEAR(found[k], expected[k], tolerance * std::max(1.0, std::abs(expected[k]))) << k;
  }
}

void expect_as_reference(const std::function<Numbers(const Backend&)>& run) {
  expect_near(run(backend()), run(cpu_backend(Precision::Double)));
}

TEST_P(Conformance, OperatorsAndTheirGradients) {
  for (int number = 0; number < ops::Operators::kCount; ++number) {
    for (const Index width : {1, 7, 300, 2500}) {
      const Mapping mapping{{number, 0.25}, 3, width, 9};
      SCOPED_TRACE(to_string(mapping.op));
      const Operator& op = mapping.op;
      const bool is_partial = op.is<ops::Log>() || op.is<ops::Sqrt>() || op.is<ops::Reciprocal>();
      expect_as_reference([&](const Backend& on) {
        const Table in = filled(on, 3, width, 1, is_partial ? 0.5 : -2);
        const Table out = filled(on, 3, width, 2);
        const Table gradients = filled(on, 3, width, 3);
        const Table result = filled(on, 3, width, 4);
        on.apply(mapping, in.at(0), out.at(0));
        on.apply_gradient(mapping, in.at(0), out.at(0), gradients.at(0), result.at(0));
        return joined(joined({}, out), result);
      });
    }
  }
}

TEST_P(Conformance, ReductionsAndTheirGradients) {
  for (int reducer = 0; reducer < ops::Reducers::kCount; ++reducer) {
    for (const Shape& sizes :
         {Shape{3, 4, 1100}, Shape{5, 700, 1}, Shape{7, 3, 1}, Shape{2, 1, 5}}) {
      SCOPED_TRACE(reducer);
      const Reduction reduction{reducer, sizes[0], sizes[1], sizes[2]};
      expect_as_reference([&](const Backend& on) {
        const Table in = filled(on, sizes[0], sizes[1] * sizes[2], 1);
        const Table out = filled(on, sizes[0], sizes[2], 2);
        const Table gradients = filled(on, sizes[0], sizes[2], 3);
        const Table result = filled(on, sizes[0], sizes[1] * sizes[2], 4);
        on.apply(reduction, in.at(0), out.at(0));
        on.apply_gradient(reduction, in.at(0), out.at(0), gradients.at(0), result.at(0));
        return joined(joined({}, out), result);
      });
    }
  }
}

TEST_P(Conformance, UnfoldingAndFolding) {
  for (const Index step : {1, 2, -3}) {
    const Window window{{{0, 60, 19}, {20, 61, 20}, {41, 62, 1}}, step, 45};
    expect_as_reference([&](const Backend& on) {
      const Table folded = filled(on, 2, 120, 1);
      const Table unfolded = filled(on, 3, 45, 2);
      const Operand images{folded.at(0), folded.size(), Offsets::from({120, 0, 120})};
      const Operand patches{unfolded.at(0), unfolded.size(), {0, 45}};
      on.unfold(window, {patches, images, 3, 0.5});
      on.fold(window, {images, patches, 3, 2});
      return joined(joined({}, unfolded), folded);
    });
  }
}

TEST_P(Conformance, SparseProducts) {
  for (const Index width : {1, 5, 64, 139}) {
    expect_as_reference([&](const Backend& on) {
      Random random(1);
      CountedVector<SparseMatrix::Element> elements(400);
      for (auto& element : elements)
        element = {width * random.below(50), width * random.below(30), 0.25};
      const SparseMatrix matrix(elements);
      const Table in = filled(on, 31, width, 1);
      const Table out = filled(on, 50, width, 2);
      const Operand columns{in.at(0), in.size(), {width, 0}};
      const Operand rows{out.at(0), out.size(), {}};
      on.multiply(matrix, {rows, columns, 1, -0.5, width});
      on.multiply(matrix.transposed(), {columns, rows, 1, 0.125, width});
      return joined(joined({}, out), in);
    });
  }
}

TEST_P(Conformance, LossesAndTheirGradients) {
  for (LossKind kind = 0; kind < ops::Losses::kCount; ++kind) {
    for (const Index even_width : {2, 102, 3000}) {
      SCOPED_TRACE(kind);
      LossRows rows{
          kind, kind == kLoss<ops::NegativeLog> ? 1 : even_width, 0.5, {0.5, 0.25, 1}, {}};
      rows.targets.add(std::vector<Target>{{0, 1}});
      rows.targets.add(std::vector<Target>{{0, 0.25}, {rows.width - 1, 0.75}});
      expect_as_reference([&](const Backend& on) {
        const Table in = filled(on, 3, rows.width, 1, kind == kLoss<ops::NegativeLog> ? 0.5 : -2);
        const Table gradient = filled(on, 3, rows.width, 2);
        Numbers losses(6);
        on.loss(rows, in.at(0), gradient.at(0), losses.data());
        on.loss(rows, in.at(0), nullptr, losses.data() + 3);
        if (kind == kLoss<ops::CrossEntropy>) {
          Numbers again(3);
          on.loss(rows, in.at(0), in.at(0), again.data());
          EXPECT_EQ(joined(again, in), joined({losses.begin(), losses.begin() + 3}, gradient));
        }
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
       {OptimizerKind::Sgd, OptimizerKind::Adagrad, OptimizerKind::Adam, OptimizerKind::Adadelta}) {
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
        moments.resize(std::min(static_cast<int>(kind), 2));
        on.update(gradient, {kind, 0.1, 3, 0.5}, moments);
        return joined(joined(joined(norms, table), first), second);
      });
    }
  }
}

/// The state after a step, with the gradient as row terms or as their sum.
Numbers updated(OptimizerKind kind, const Shape& sizes, bool as_terms) {
  const Index rows = sizes[0];
  const Index width = sizes[1];
  const Table table = filled(backend(), rows, width, 1);
  const Table sources = filled(backend(), 50, width, 2);
  const Table first = filled(backend(), rows, width, 3, 0);
  const Table second = filled(backend(), rows, width, 4, 0);
  const Numbers from = sources.read(0, sources.size());
  Numbers sum(table.size());
  Random random(5);
  std::deque<Table> weights;
  GradientCall gradient{&table, nullptr, {}};
  for (const Index count : Shape(sizes.begin() + 2, sizes.end())) {
    std::vector<Index> places(count);
    std::vector<Index> origins(count);
    Numbers factors(count);
    const bool are_distinct = sizes.size() == 3;
    for (Index k = 0; k < count; ++k) {
      places[k] = width * (are_distinct ? k * 7 % rows : random.below(rows));
      origins[k] = width * random.below(50);
      factors[k] = random.below(8) == 0 ? 0.25 : 0;
      for (Index j = 0; j < width; ++j) sum[places[k] + j] += factors[k] * from[origins[k] + j];
    }
    weights.emplace_back(backend(), Shape{count}).append(factors, false);
    gradient.row_terms.push_back({Offsets::from(places),
                                  {weights.back().at(0), count, {0, 1}},
                                  {sources.at(0), sources.size(), Offsets::from(origins)},
                                  count,
                                  1,
                                  are_distinct});
  }
  Table dense(backend(), {table.size()});
  dense.append(sum, false);
  if (!as_terms) gradient = {&table, dense.at(0), {}};
  const Numbers norm{backend().gradient_sum_of_squares(gradient)};
  std::vector<void*> moments{first.at(0), second.at(0)};
  moments.resize(std::min(static_cast<int>(kind), 2));
  backend().update(gradient, {kind, 0.1, 3, 1}, moments);
  return joined(joined(joined(norm, table), first), second);
}

TEST_P(Conformance, RowTermsUpdateAsTheirSumDoes) {
  // Rows, their width, and the length of each list of terms.
  for (const Shape& sizes : {Shape{900, 70, 9000, 300}, Shape{900, 70, 20, 30},
                             Shape{9, 700, 5, 40}, Shape{5000, 1, 900}, Shape{5000, 1, 4000, 10}}) {
    for (const OptimizerKind kind : {OptimizerKind::Sgd, OptimizerKind::Adagrad,
                                     OptimizerKind::Adam, OptimizerKind::Adadelta}) {
      expect_near(updated(kind, sizes, true), updated(kind, sizes, false));
    }
  }
}

TEST(Softplus, IsTheLibrarysToTheLastPlaces) {
  Numbers parameters{-1e300, -700, -1e-300, 0, 1e-20, 700, 1e300};
  Random random(1);
  for (const double scale : {1.0, 40.0, 700.0}) {
    for (int k = 0; k < 20000; ++k) parameters.push_back(scale * (2 * random.uniform() - 1));
  }
  Numbers weights = parameters;
  Numbers gradients = parameters;
  cpu::to_weights({weights.data(), length(weights)});
  cpu::to_weight_gradients({gradients.data(), length(gradients)});
  for (Index k = 0; k < length(parameters); ++k) {
    const double weight = weight_for(parameters[k]);
    ASSERT_DOUBLE_EQ(weights[k], weight) << parameters[k];
    ASSERT_DOUBLE_EQ(gradients[k], parameter_gradient(weight, 1, 0, 0)) << parameters[k];
  }
  double undefined = std::nan("");
  cpu::to_weights({&undefined, 1});
  EXPECT_TRUE(std::isnan(undefined));
}

TPRISM_ON_EACH_DEVICE(Conformance);

}  // namespace
}  // namespace tprism
