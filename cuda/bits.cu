#include <bitset>
#include <deque>
#include <utility>

#include "kernels.hpp"
#include "launch.hpp"

namespace tprism::cuda {
namespace {

using Word = std::uint64_t;

struct Bits {
  Index rows, columns, words;
  Word* data;

  __host__ __device__ bool at(Index row, Index column) const {
    return row < rows && column < columns &&
           ((data[row * words + column / 64] >> (column % 64)) & 1) != 0;
  }
};

__host__ __device__ int ones_in(Word word) {
#ifdef __CUDA_ARCH__
  return __popcll(word);
#else
  return static_cast<int>(std::bitset<64>(word).count());
#endif
}

Index count_ones(Bits matrix) {
  const auto ones = TPRISM_KERNEL(Index /*row*/, Index k)->Index {
    return ones_in(matrix.data[k]);
  };
  return reduce(matrix.rows * matrix.words, Index{0}, ones, Plus{});
}

/// Each word of the result takes that word of the rows that the left's bits select.
void add_by_words(Bits left, Bits right, Bits out) {
  for_each(
      out.rows * out.words, TPRISM_KERNEL(Index k) {
        Word sum = out.data[k];
        for (Index word = 0; word < left.words; ++word) {
          for (Word bits = left.data[k / out.words * left.words + word]; bits != 0;
               bits &= bits - 1) {
            const Index row = word * 64 + ones_in(~bits & (bits - 1));
            sum |= right.data[row * right.words + k % out.words];
          }
        }
        out.data[k] = sum;
      });
}

Index padded(Index size) { return (size + 15) / 16 * 16; }

/// Counts paths in 8-bit integers on the tensor cores, and keeps the counts above 0. That needs the
/// summed index to run along both matrices' memory, and sizes that are multiples of 16.
void add_by_counts(Bits left, Bits right, Bits out) {
  constexpr Index kBand = 2048;
  const Index depth = padded(left.columns);
  const Index columns = padded(right.columns);
  const Index band = std::min(kBand, padded(left.rows));
  const Scratch<std::int8_t> held_right(columns * depth);
  const Scratch<std::int8_t> held_left(band * depth);
  const Scratch<std::int32_t> held_counts(band * columns);
  std::int8_t* const right_bytes = held_right.data();
  std::int8_t* const left_bytes = held_left.data();
  std::int32_t* const counts = held_counts.data();
  for_each(
      columns * depth, TPRISM_KERNEL(Index k) {
        right_bytes[k] = static_cast<std::int8_t>(right.at(k % depth, k / depth));
      });
  const std::int32_t one = 1;
  const std::int32_t zero = 0;
  for (Index first = 0; first < left.rows; first += band) {
    const auto held = Session::get().lock();
    for_each(
        band * depth, TPRISM_KERNEL(Index k) {
          left_bytes[k] = static_cast<std::int8_t>(left.at(first + k / depth, k % depth));
        });
    TPRISM_CHECKED(cublasGemmEx_64, Session::get().blas(), CUBLAS_OP_T, CUBLAS_OP_N, columns, band,
                   depth, &one, right_bytes, CUDA_R_8I, depth, left_bytes, CUDA_R_8I, depth, &zero,
                   counts, CUDA_R_32I, columns, CUBLAS_COMPUTE_32I, CUBLAS_GEMM_DEFAULT);
    for_each(
        std::min(band, left.rows - first) * out.words, TPRISM_KERNEL(Index k) {
          const Index start = k % out.words * 64;
          Word word = 0;
          for (Index bit = 0; bit < 64 && start + bit < out.columns; ++bit) {
            word |= static_cast<Word>(counts[k / out.words * columns + start + bit] > 0) << bit;
          }
          out.data[first * out.words + k] |= word;
        });
  }
}

/// out |= left * right. The words' cost grows with the left's ones, and that of the counts does
/// not.
void add_product(Bits left, Bits right, Bits out) {
  constexpr Index kEntriesPerOne = 8;
  const bool is_dense = count_ones(left) * kEntriesPerOne >= left.rows * left.columns;
  is_dense ? add_by_counts(left, right, out) : add_by_words(left, right, out);
}

void add_matrix(Bits term, Bits out) {
  for_each(
      out.rows * out.words, TPRISM_KERNEL(Index k) { out.data[k] |= term.data[k]; });
}

Bits view(const BitMatrix& shape, const Scratch<Word>& words) {
  return {shape.rows, shape.columns, shape.words(), words.data()};
}

}  // namespace

BitMatrix multiply_bits(const BitMatrix& left, const BitMatrix& right) {
  BitMatrix result{left.rows, right.columns, {}};
  const Scratch<Word> held_left(left.bits);
  const Scratch<Word> held_right(right.bits);
  Scratch<Word> held_result(result.rows * result.words());
  held_result.zero();
  add_product(view(left, held_left), view(right, held_right), view(result, held_result));
  result.bits = held_result.download();
  return result;
}

void solve_bits(std::vector<BitMatrix>& matrices, Index unknowns,
                const std::vector<BitRule>& rules) {
  std::deque<Scratch<Word>> held;
  for (const BitMatrix& matrix : matrices) held.emplace_back(matrix.bits);
  // Partial products take turns in these two.
  for (int spare = 0; spare < 2; ++spare) held.emplace_back(held[0].size());
  const auto at = [&](Index number) { return view(matrices[0], held[number]); };
  for (Index ones = 0, before = -1; ones != before;) {
    for (const BitRule& rule : rules) {
      Session::get().engine().poll();
      Index product = rule.factors[0];
      for (Index k = 1; k < length(rule.factors); ++k) {
        const Index next = length(matrices) + k % 2;
        held[next].zero();
        add_product(at(std::exchange(product, next)), at(rule.factors[k]), at(next));
      }
      add_matrix(at(product), at(rule.head));
    }
    before = std::exchange(ones, 0);
    for (Index k = 0; k < unknowns; ++k) ones += count_ones(at(k));
  }
  for (Index k = 0; k < unknowns; ++k) held[k].download(matrices[k].bits.data());
}

}  // namespace tprism::cuda
