#include "relations/bit_matrices.hpp"

#include "backend/devices.hpp"
#include "facts/row_sum.hpp"

namespace tprism {
namespace {

/// Fewer operations on words take the CPU some milliseconds.
constexpr double kLargeWork = 1e7;

/// The factor with `first` as its first column, if it is a matrix over these two variables.
const Relation* oriented(const Factor& factor, int first, int second) {
  if (factor.negated || !(factor.variables == Variables{first, second} ||
                          factor.variables == Variables{second, first})) {
    return nullptr;
  }
  return &factor.relation->arranged(columns_in_order(factor.variables, {first, second}));
}

bool fits(std::initializer_list<const BitAxis*> axes) {
  return std::all_of(axes.begin(), axes.end(),
                     [](const BitAxis* axis) { return axis->size() <= kLongestBitAxis; });
}

}  // namespace

void gather_constants(const Relation& matrix, BitAxis& rows, BitAxis& columns) {
  RowSum all;
  matrix.for_each_row([&](const Id* from, const Row& row) {
    rows.insert(*from);
    all.add(row);
  });
  all.take().for_each([&](Id id) { columns.insert(id); });
}

BitMatrix packed(const Relation& matrix, const BitAxis& rows, const BitAxis& columns) {
  BitMatrix result{rows.size(), columns.size(), {}};
  result.bits.resize(result.rows * result.words());
  matrix.for_each_row([&](const Id* from, const Row& row) {
    poll_now_and_then();
    Word* const words = &result.bits[rows.find(*from) * result.words()];
    row.for_each([&](Id id) {
      const int column = columns.find(id);
      words[column / 64] |= Word{1} << (column % 64);
    });
  });
  return result;
}

RelationPtr unpacked(const BitMatrix& matrix, const BitAxis& rows, const BitAxis& columns) {
  auto result = std::make_shared<Relation>(2);
  RowSum sum;
  for (Index row = 0; row < matrix.rows; ++row) {
    poll_now_and_then();
    Row::from_words(0, {&matrix.bits[row * matrix.words()], matrix.words()})
        .for_each([&](Id column) { sum.add(columns.keys()[column]); });
    result->add_row(&rows.keys()[row], sum.take());
  }
  return result;
}

Reservation room_for_bits(Index matrices, Index rows, Index columns) {
  return Reservation(matrices * rows * (columns / 8 + 8));
}

RelationPtr product_on_gpu(const Query& query) {
  const Variables& output = query.output;
  if (query.is_round) return nullptr;
  if (query.factors.size() != 2 || !query.conditions.empty() || output.size() != 2) return nullptr;
  const int left_one = has(query.factors[0].variables, output[0]) ? 0 : 1;
  const Factor& first = query.factors[left_one];
  const Factor& second = query.factors[1 - left_one];
  if (first.variables.size() != 2 || second.relation->empty() || first.relation->empty()) {
    return nullptr;
  }
  const int summed = first.variables[first.variables[0] == output[0] ? 1 : 0];
  if (has(output, summed) || output[0] == output[1]) return nullptr;
  // For each entry on the left, the CPU adds a row of the right: its entries, or its words.
  const double row = std::min(static_cast<double>(second.relation->size()) /
                                  static_cast<double>(second.relation->row_count()),
                              static_cast<double>(query.universe) / 64);
  const Accelerator* gpu =
      accelerator_for(static_cast<double>(first.relation->size()) * row >= kLargeWork);
  const Relation* left = gpu != nullptr ? oriented(first, output[0], summed) : nullptr;
  const Relation* right = left != nullptr ? oriented(second, summed, output[1]) : nullptr;
  if (right == nullptr) return nullptr;
  BitAxis rows;
  BitAxis inner;
  BitAxis columns;
  gather_constants(*left, rows, inner);
  gather_constants(*right, inner, columns);
  if (!fits({&rows, &inner, &columns})) return nullptr;
  const Reservation room =
      room_for_bits(3, std::max(rows.size(), inner.size()), std::max(inner.size(), columns.size()));
  const BitMatrix left_bits = packed(*left, rows, inner);
  const BitMatrix right_bits = packed(*right, inner, columns);
  using Result = decltype(unpacked(left_bits, rows, columns));
  return trying_gpu<Result>(
      nullptr, [&] { return unpacked(gpu->multiply_bits(left_bits, right_bits), rows, columns); });
}

}  // namespace tprism
