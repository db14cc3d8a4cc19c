#include <array>

#include "relations/relation.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

/// Exchanges quarters, then quarters of quarters, and so on.
void transpose_block(std::array<Word, 64>& block) {
  Word mask = 0x00000000ffffffff;
  for (int half = 32; half > 0; half /= 2, mask ^= mask << half) {
    for (int start = 0; start < 64; start += 2 * half) {
      for (int k = start; k < start + half; ++k) {
        const Word moved = ((block[k] >> half) ^ block[k + half]) & mask;
        block[k] ^= moved << half;
        block[k + half] ^= moved;
      }
    }
  }
}

void copy_bits(const Row& row, Word* words) {
  if (row.format() == Row::Format::Bits) {
    std::copy(row.words().begin(), row.words().end(), words + row.first_word());
  } else {
    row.for_each([words](Id id) { words[id / 64] |= Word{1} << (id % 64); });
  }
}

/// The matrix lies within `height` by `width` blocks of 64 by 64 bits.
Relation transpose_by_blocks(const Relation& matrix, Index height, Index width) {
  CountedVector<Word> result(64 * width * height);
  std::vector<Word> band(64 * width);
  std::array<Word, 64> block{};
  for (Index down = 0; down < height; ++down) {
    poll();
    std::fill(band.begin(), band.end(), 0);
    for (Index k = 0; k < 64; ++k) {
      const Relation::Place place = matrix.root().at(static_cast<Id>(64 * down + k));
      if (place.exists()) copy_bits(*place.row, &band[k * width]);
    }
    for (Index across = 0; across < width; ++across) {
      Word any = 0;
      for (Index k = 0; k < 64; ++k) any |= block[k] = band[k * width + across];
      if (any == 0) continue;
      transpose_block(block);
      for (Index k = 0; k < 64; ++k) result[(64 * across + k) * height + down] = block[k];
    }
  }
  Relation transposed(2);
  for (Id id = 0; id < 64 * width; ++id) {
    transposed.add_row(&id, Row::from_words(0, {&result[id * height], height}));
  }
  return transposed;
}

Index words_spanned(const Row& row) {
  if (row.format() == Row::Format::Complement) return words_spanned(row.base());
  if (row.format() == Row::Format::Bits) return row.first_word() + row.words().size();
  return row.ids()[row.count() - 1] / 64 + 1;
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

Relation rearrange(const Relation& relation, const Columns& columns) {
  if (is_identity(columns)) return relation;
  const auto first_use_of_last = std::find(columns.begin(), columns.end(), relation.arity() - 1);
  if (first_use_of_last == columns.end() - 1) return move_rows(relation, columns);
  if (columns == Columns{1, 0}) {
    Index height = 0;
    Index width = 0;
    relation.for_each_row([&](const Id* prefix, const Row& row) {
      height = std::max<Index>(height, prefix[0] / 64 + 1);
      width = std::max(width, words_spanned(row));
    });
    if (relation.size() > 32 * height * width) return transpose_by_blocks(relation, height, width);
  }
  return move_tuples(relation, columns);
}

}  // namespace tprism
