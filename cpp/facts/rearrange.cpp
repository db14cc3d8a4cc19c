#include <algorithm>
#include <optional>
#include <vector>

#include "facts/relation.hpp"
#include "support/parallel.hpp"

namespace tprism {
namespace {

/// So many blocks of 64 by 64 bits, one above the other, are transposed side by side in registers.
constexpr Index kStacked = 8;
constexpr Index kStackWords = 64 * kStacked;

/// Word k of block j is at `k * kStacked + j`. It exchanges quarters, then quarters of quarters,
/// and so on.
void transpose_stack(Word* stack) {
  Word mask = 0x00000000ffffffff;
  for (int half = 32; half > 0; half /= 2, mask ^= mask << half) {
    const Index apart = half * kStacked;
    for (Word* upper = stack; upper < stack + kStackWords; upper += 2 * apart) {
#pragma omp simd
      for (Index k = 0; k < apart; ++k) {
        const Word moved = ((upper[k] >> half) ^ upper[k + apart]) & mask;
        upper[k] ^= moved << half;
        upper[k + apart] ^= moved;
      }
    }
  }
}

/// Each word goes to another stack.
void spread_bits(const Row& row, Word* first) {
  if (row.format() != Row::Format::Bits) {
    return row.for_each([first](Id id) { first[id / 64 * kStackWords] |= Word{1} << (id % 64); });
  }
  Index place = row.first_word();
  for (const Word word : row.words()) first[place++ * kStackWords] = word;
}

/// The matrix lies within `height` by `width` blocks.
Relation transpose_by_blocks(const Relation& matrix, Index height, Index width) {
  CountedVector<Word> result(64 * width * height);
  for_ranges((height + kStacked - 1) / kStacked, width * kStackWords, [&](Range bands) {
    CountedVector<Word> stacks(width * kStackWords);
    for (Index top = bands.begin * kStacked; top < bands.end * kStacked; top += kStacked) {
      const Index blocks = std::min(kStacked, height - top);
      for (Index k = 0; k < 64 * blocks; ++k) {
        const Relation::Place place = matrix.root().at(static_cast<Id>(64 * top + k));
        if (place.exists()) spread_bits(*place.row, &stacks[k % 64 * kStacked + k / 64]);
      }
      for (Index across = 0; across < width; ++across) {
        Word* const stack = &stacks[across * kStackWords];
        if (std::all_of(stack, stack + kStackWords, [](Word word) { return word == 0; })) continue;
        transpose_stack(stack);
        for (Index k = 0; k < 64; ++k) {
          Word* const out = &result[(64 * across + k) * height + top];
          // A loop of a fixed length becomes one masked move, and not a call.
#pragma omp simd
          for (Index j = 0; j < kStacked; ++j) {
            if (j < blocks) out[j] = stack[k * kStacked + j];
          }
        }
        std::fill_n(stack, kStackWords, 0);
      }
    }
  });
  std::vector<Row> rows(64 * width);
  for_ranges(length(rows), height, [&](Range range) {
    for (Index id = range.begin; id < range.end; ++id) {
      rows[id] = Row::from_words(0, {&result[id * height], height});
    }
  });
  Relation transposed(2);
  for (Id id = 0; id < rows.size(); ++id) transposed.add_row(&id, rows[id]);
  return transposed;
}

Index words_spanned(const Row& row) {
  if (row.format() == Row::Format::Complement) return words_spanned(row.base());
  if (row.format() == Row::Format::Bits) return row.first_word() + row.words().size();
  return row.ids()[row.count() - 1] / 64 + 1;
}

struct Blocks {
  Index height = 0;
  Index width = 0;
};

/// Those that hold the matrix, if it fills enough of them.
std::optional<Blocks> dense_blocks(const Relation& matrix) {
  constexpr Index kEntriesPerBlock = 32;
  Blocks blocks;
  if (matrix.size() <= kEntriesPerBlock) return std::nullopt;
  matrix.for_each_row([&](const Id* prefix, const Row& row) {
    blocks.height = std::max<Index>(blocks.height, prefix[0] / 64 + 1);
    blocks.width = std::max(blocks.width, words_spanned(row));
  });
  if (matrix.size() <= kEntriesPerBlock * blocks.height * blocks.width) return std::nullopt;
  return blocks;
}

/// The last column stays, so whole rows move.
Relation move_rows(const Relation& relation, const Columns& columns) {
  Relation result(static_cast<int>(columns.size()));
  std::vector<Id> moved(columns.size());
  relation.for_each_row([&](const Id* prefix, const Row& row) {
    poll_now_and_then();
    for (Index k = 0; k + 1 < length(columns); ++k) moved[k] = prefix[columns[k]];
    result.add_row(moved.data(), row);
  });
  return result;
}

Relation move_tuples(const Relation& relation, const Columns& columns) {
  const int last = relation.arity() - 1;
  CountedVector<Id> tuples(checked_product(relation.size(), length(columns)));
  Id* next = tuples.data();
  relation.for_each_row([&](const Id* prefix, const Row& row) {
    poll_now_and_then();
    row.for_each([&](Id id) {
      for (const int column : columns) *next++ = column == last ? id : prefix[column];
    });
  });
  return Relation::from_tuples(static_cast<int>(columns.size()), {tuples.data(), length(tuples)});
}

}  // namespace

bool keeps_rows(const Relation& relation, const Columns& columns) {
  return std::find(columns.begin(), columns.end(), relation.arity() - 1) == columns.end() - 1;
}

bool transposes_by_blocks(const Relation& relation, const Columns& columns) {
  return columns == Columns{1, 0} && dense_blocks(relation);
}

Relation rearrange(const Relation& relation, const Columns& columns) {
  if (is_identity(columns)) return relation;
  if (keeps_rows(relation, columns)) return move_rows(relation, columns);
  if (columns == Columns{1, 0}) {
    if (const std::optional<Blocks> blocks = dense_blocks(relation)) {
      return transpose_by_blocks(relation, blocks->height, blocks->width);
    }
  }
  return move_tuples(relation, columns);
}

}  // namespace tprism
