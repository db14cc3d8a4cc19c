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
    Session::get().count_launch();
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
void add_product(Bits left, double left_ones, Bits right, Bits out) {
  constexpr double kEntriesPerOne = 8;
  const bool is_dense = left_ones * kEntriesPerOne >= static_cast<double>(left.rows * left.columns);
  is_dense ? add_by_counts(left, right, out) : add_by_words(left, right, out);
}

double ones_on_host(const BitMatrix& matrix) {
  double ones = 0;
  for (const Word word : matrix.bits) ones += ones_in(word);
  return ones;
}

/// `delta` becomes what is new in `derived`, which is added to `all` and cleared.
void take_new(Bits derived, Bits delta, Bits all, Index* count) {
  const auto step = TPRISM_KERNEL(Index /*row*/, Index k)->Index {
    delta.data[k] = derived.data[k] & ~all.data[k];
    all.data[k] |= derived.data[k];
    derived.data[k] = 0;
    return ones_in(delta.data[k]);
  };
  reduce_rows(1, all.rows * all.words, Index{0}, step, Plus{}, count);
}

void add_matrix(Bits term, Bits out) {
  for_each(
      out.rows * out.words, TPRISM_KERNEL(Index k) { out.data[k] |= term.data[k]; });
}

Bits view(const BitMatrix& shape, const Scratch<Word>& words) {
  return {shape.rows, shape.columns, shape.words(), words.data()};
}

/// Each round multiplies only what the last one added, and the host waits once, for its counts.
class BitSolver {
 public:
  BitSolver(const std::vector<BitMatrix>& matrices, Index unknowns)
      : shape_{matrices[0].rows, matrices[0].columns, {}}, counts_(unknowns) {
    for (const BitMatrix& matrix : matrices) all_.emplace_back(matrix);
    for (Index k = 0; k < unknowns; ++k) {
      deltas_.emplace_back(all_[k]);
      derived_.emplace_back(all_[0].words.size()).zero();
    }
    for (int spare = 0; spare < 2; ++spare) partial_.emplace_back(all_[0].words.size());
  }

  /// False once it has added nothing.
  bool run_round(const std::vector<BitRule>& rules) {
    for (const BitRule& rule : rules) {
      Session::get().engine().poll();
      for (Index place = 0; place < length(rule.factors); ++place) {
        if (rule.factors[place] < length(deltas_) && deltas_[rule.factors[place]].ones > 0)
          derive(rule, place);
      }
    }
    for (Index k = 0; k < length(deltas_); ++k)
      take_new(at(derived_[k]), at(deltas_[k].words), at(all_[k].words), counts_.data() + k);
    const std::vector<Index> added = counts_.download();
    for (Index k = 0; k < length(added); ++k)
      all_[k].ones += deltas_[k].ones = static_cast<double>(added[k]);
    return *std::max_element(added.begin(), added.end()) > 0;
  }

  void download(Index number, BitMatrix& matrix) const {
    all_[number].words.download(matrix.bits.data());
  }

 private:
  struct Counted {
    explicit Counted(const BitMatrix& matrix) : words(matrix.bits), ones(ones_on_host(matrix)) {}
    Counted(const Counted& other) : words(other.words.size()), ones(other.ones) {
      Session::get().copy(other.words.data(), words.data(), words.size() * Index{sizeof(Word)});
    }
    Scratch<Word> words;
    double ones;
  };

  Bits at(const Scratch<Word>& words) const { return view(shape_, words); }

  /// The ones of a partial product are estimated, since counting them would mean a wait.
  void derive(const BitRule& rule, Index new_place) {
    const auto factor = [&](Index place) -> const Counted& {
      return (place == new_place ? deltas_ : all_)[rule.factors[place]];
    };
    Bits product = at(factor(0).words);
    double ones = factor(0).ones;
    if (rule.factors.size() == 1) add_matrix(product, at(derived_[rule.head]));
    for (Index k = 1; k < length(rule.factors); ++k) {
      const bool is_last = k + 1 == length(rule.factors);
      Scratch<Word>& out = is_last ? derived_[rule.head] : partial_[k % 2];
      if (!is_last) out.zero();
      add_product(std::exchange(product, at(out)), ones, at(factor(k).words), at(out));
      ones *= factor(k).ones / static_cast<double>(shape_.rows);
    }
  }

  BitMatrix shape_;
  std::deque<Counted> all_, deltas_;
  std::deque<Scratch<Word>> derived_, partial_;
  Scratch<Index> counts_;
};

}  // namespace

BitMatrix multiply_bits(const BitMatrix& left, const BitMatrix& right) {
  BitMatrix result{left.rows, right.columns, {}};
  const Scratch<Word> held_left(left.bits);
  const Scratch<Word> held_right(right.bits);
  Scratch<Word> held_result(result.rows * result.words());
  held_result.zero();
  add_product(view(left, held_left), ones_on_host(left), view(right, held_right),
              view(result, held_result));
  result.bits = held_result.download();
  return result;
}

void solve_bits(std::vector<BitMatrix>& matrices, Index unknowns,
                const std::vector<BitRule>& rules) {
  BitSolver solver(matrices, unknowns);
  while (solver.run_round(rules)) {
  }
  for (Index k = 0; k < unknowns; ++k) solver.download(k, matrices[k]);
}

}  // namespace tprism::cuda
