#include "backend/self_test.hpp"

#include "support/error.hpp"
#include "support/random.hpp"

namespace tprism {
namespace {

constexpr Index kSide = 48;
constexpr Index kSize = kSide * kSide;

struct Arrays {
  const Backend& backend;
  Table out, left, right;

  explicit Arrays(const Backend& own)
      : backend(own),
        out(own, {kSide}, kSide),
        left(own, {kSide}, kSide),
        right(own, {kSide}, kSide) {
    Random random(1);
    std::vector<double> numbers(kSize);
    for (Table* table : {&out, &left, &right}) {
      for (double& number : numbers) number = random.uniform();
      table->write(0, {numbers.data(), kSize});
    }
    for (Index row = 0; row < kSide; ++row) out.set_trainable(row, true);
  }

  /// Out of order, and some twice.
  static Offsets scattered() {
    std::vector<Index> rows(kSide);
    for (Index k = 0; k < kSide; ++k) rows[k] = k * k * 7 % kSide * kSide;
    return Offsets::from(rows);
  }
};

void product(Arrays& a) {
  a.backend.contract({{a.out.at(0), kSize, {}},
                      {a.left.at(0), kSize, {}},
                      {a.right.at(0), kSize, {}},
                      1,
                      {{kSide, kSide, kSide, 0}, {kSide, 1, 0, 1}, {kSide, 0, 1, kSide}}});
}

void scatter(Arrays& a) {
  a.backend.contract({{a.out.at(0), kSize, Arrays::scattered()},
                      {a.left.at(0), kSize, {0, kSide}},
                      {a.right.at(0), kSize, {0, 1}},
                      kSide,
                      {{kSide, 1, 1, 0}}});
}

void long_sum(Arrays& a) {
  const double sum = a.backend.sum_of_squares(a.left.at(0), kSize);
  a.out.write(0, {&sum, 1});
}

void cross_entropy(Arrays& a) {
  LossRows rows{kLoss<ops::CrossEntropy>, kSide, 1, std::vector<double>(kSide, 1), {}};
  for (Index row = 0; row < kSide; ++row) rows.targets.add(std::vector<Target>{{row, 1}});
  std::vector<double> losses(kSide);
  a.backend.loss(rows, a.left.at(0), a.out.at(0), losses.data());
  a.out.write(0, {losses.data(), kSide});
}

void update(Arrays& a) {
  const RowTermsCall terms{
      Arrays::scattered(), {a.left.at(0), kSize, {0, 1}}, {a.left.at(0), kSize, {0, kSide}}, kSide};
  a.backend.update({&a.out, nullptr, {terms}}, {OptimizerKind::Adagrad, 0.5}, {a.right.at(0)});
}

bool agrees(const Accelerator& gpu, Precision precision, void (*work)(Arrays&)) {
  Arrays ours(gpu.at(precision));
  Arrays reference(cpu_backend(precision));
  work(ours);
  work(reference);
  const std::vector<double> found = ours.out.read(0, kSize);
  const std::vector<double> expected = reference.out.read(0, kSize);
  return std::equal(found.begin(), found.end(), expected.begin(),
                    [](double a, double b) { return std::abs(a - b) <= 1e-4 * (1 + std::abs(b)); });
}

/// Row i of the result has the bits up to i, with a triangle or a diagonal on the left.
bool multiplies_bits(const Accelerator& gpu) {
  BitMatrix diagonal{kSide, kSide, {}};
  BitMatrix triangle = diagonal;
  for (Index row = 0; row < kSide; ++row) {
    diagonal.bits.push_back(std::uint64_t{1} << row);
    triangle.bits.push_back(2 * diagonal.bits.back() - 1);
  }
  return gpu.multiply_bits(diagonal, triangle).bits == triangle.bits &&
         gpu.multiply_bits(triangle, triangle).bits == triangle.bits;
}

}  // namespace

std::string self_test(const Accelerator& gpu) {
  const std::pair<const char*, void (*)(Arrays&)> cases[] = {{"matrix product", product},
                                                             {"scatter", scatter},
                                                             {"sum", long_sum},
                                                             {"loss", cross_entropy},
                                                             {"optimiser", update}};
  const Unlimited whole;
  try {
    for (const Precision precision : {Precision::Single, Precision::Double}) {
      for (const auto& [name, work] : cases) {
        if (!agrees(gpu, precision, work))
          return std::string("its ") + name + " differs from the CPU's";
      }
    }
    return multiplies_bits(gpu) ? "" : "its Boolean product is wrong";
  } catch (const Error& error) {
    return error.what();
  }
}

}  // namespace tprism
