#include "cpu/packed_gemm.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "cpu/arrays.hpp"
#include "support/parallel.hpp"

namespace tprism::cpu {
namespace {

template <class T>
struct Tiles {
  static constexpr int kLanes = packets::packet_traits<T>::size;
  /// A tile's sums take three quarters of the vector registers.
  static constexpr int kRows = 6;
  static constexpr int kPackets = sizeof(Packet<T>) == 64 ? 4 : 2;
  static constexpr Index kColumns = Index{kPackets} * kLanes;
  static constexpr Index kDepth = 1024 / sizeof(T);
  /// With kDepth, a block of the right matrix that takes a quarter of a megabyte.
  static constexpr Index kBlockColumns = 256;
  /// A transposed left matrix is copied this many rows at a time.
  static constexpr Index kStripRows = 48;
};

/// Copies a part of a matrix row after row, each padded with zeros to whole registers.
template <class T>
void pack_panel(const Matrix<const T>& matrix, Index first_row, Index rows, Index first_column,
                Index columns, T* panel) {
  using Packet = cpu::Packet<T>;
  constexpr int kLanes = Tiles<T>::kLanes;
  const Index width = (columns + kLanes - 1) / kLanes * kLanes;
  const Index whole = columns / kLanes * kLanes;
  const Index row_stride = matrix.transposed ? 1 : matrix.stride;
  const Index column_stride = matrix.transposed ? matrix.stride : 1;
  const T* from = matrix.data + first_row * row_stride + first_column * column_stride;
  const Index whole_rows = matrix.transposed ? rows / kLanes * kLanes : rows;
  if (matrix.transposed) {
    for (Index column = 0; column < whole; column += kLanes) {
      for (Index row = 0; row < whole_rows; row += kLanes) {
        packets::PacketBlock<Packet, kLanes> block;
        for (int k = 0; k < kLanes; ++k) {
          block.packet[k] = packets::ploadu<Packet>(from + (column + k) * column_stride + row);
        }
        packets::ptranspose(block);
        for (int k = 0; k < kLanes; ++k)
          packets::pstore(panel + (row + k) * width + column, block.packet[k]);
      }
    }
  } else {
    for (Index row = 0; row < rows; ++row) {
      for (Index column = 0; column < whole; column += kLanes) {
        packets::pstore(panel + row * width + column,
                        packets::ploadu<Packet>(from + row * row_stride + column));
      }
    }
  }
  for (Index row = whole == width ? whole_rows : 0; row < rows; ++row) {
    for (Index column = row < whole_rows ? whole : 0; column < width; ++column) {
      panel[row * width + column] =
          column < columns ? from[row * row_stride + column * column_stride] : T{0};
    }
  }
}

/// Asks for a part of a matrix a cache line at a time, so that it arrives during the arithmetic.
template <class T>
class Lookahead {
 public:
  Lookahead() = default;
  Lookahead(const Matrix<const T>& matrix, Range rows, Range columns) : stride_(matrix.stride) {
    if (rows.size() <= 0 || columns.size() <= 0) return;
    if (matrix.transposed) std::swap(rows, columns);
    run_ = matrix.data + rows.begin * stride_ + columns.begin;
    runs_left_ = rows.size();
    last_ = columns.size() - 1;
  }

  EIGEN_ALWAYS_INLINE void advance() {
    if (runs_left_ == 0) return;
    __builtin_prefetch(run_ + std::min(at_, last_), 0, 2);
    if (at_ < last_) {
      at_ += kLine<T>;
    } else if (--runs_left_ > 0) {
      at_ = 0;
      run_ += stride_;
    }
  }

 private:
  const T* run_ = nullptr;
  Index stride_ = 0, runs_left_ = 0, last_ = 0, at_ = 0;
};

template <class T>
struct Tile {
  const T* left;
  Index left_stride;
  const T* panel;
  Index depth;
  T* out;
  Index out_stride, rows, columns;
  T scale;
  bool overwrite;
  Lookahead<T> next_left, next_right;
};

template <class T, int Packets>
void multiply_tile(Tile<T>& tile) {
  using Packet = cpu::Packet<T>;
  constexpr int kLanes = Tiles<T>::kLanes;
  constexpr int kRows = Tiles<T>::kRows;
  Packet sums[kRows][Packets];
  const T* rows[kRows];
#pragma GCC unroll 8
  for (int row = 0; row < kRows; ++row) {
    // Rows past the edge repeat the last one, and are not stored.
    const Index real = std::min<Index>(row, tile.rows - 1);
    rows[row] = tile.left + real * tile.left_stride;
#pragma GCC unroll 4
    for (int p = 0; p < Packets; ++p) {
      sums[row][p] = packets::pset1<Packet>(T{0});
      __builtin_prefetch(tile.out + real * tile.out_stride + p * kLanes, 1, 2);
    }
  }
  const T* panel = tile.panel;
  const Index depth = tile.depth;
  const auto add_products = [&](Index step) __attribute__((always_inline)) {
    Packet right[Packets];
#pragma GCC unroll 4
    for (int p = 0; p < Packets; ++p) right[p] = packets::pload<Packet>(panel + p * kLanes);
#pragma GCC unroll 8
    for (int row = 0; row < kRows; ++row) {
      const Packet left = packets::pset1<Packet>(rows[row][step]);
#pragma GCC unroll 4
      for (int p = 0; p < Packets; ++p) sums[row][p] = packets::pmadd(left, right[p], sums[row][p]);
    }
    panel += Packets * kLanes;
  };
  constexpr Index kStepsPerLine = 4;
  Index at = 0;
  for (; at + kStepsPerLine <= depth; at += kStepsPerLine) {
    tile.next_left.advance();
    tile.next_right.advance();
#pragma GCC unroll 4
    for (Index step = 0; step < kStepsPerLine; ++step) add_products(at + step);
  }
  for (; at < depth; ++at) add_products(at);
  const Packet scale = packets::pset1<Packet>(tile.scale);
  const bool is_whole = tile.rows == kRows && tile.columns == Packets * kLanes;
  alignas(64) T edge[kRows][Packets * kLanes];
#pragma GCC unroll 8
  for (int row = 0; row < kRows; ++row) {
    T* out = is_whole ? tile.out + row * tile.out_stride : edge[row];
#pragma GCC unroll 4
    for (int p = 0; p < Packets; ++p) {
      Packet value = packets::pmul(scale, sums[row][p]);
      if (is_whole && !tile.overwrite)
        value = packets::padd(value, packets::ploadu<Packet>(out + p * kLanes));
      packets::pstoreu(out + p * kLanes, value);
    }
  }
  if (is_whole) return;
  for (Index row = 0; row < tile.rows; ++row) {
    T* out = tile.out + row * tile.out_stride;
    for (Index k = 0; k < tile.columns; ++k)
      out[k] = edge[row][k] + (tile.overwrite ? T{0} : out[k]);
  }
}

template <class T, int Packets = Tiles<T>::kPackets>
void multiply_narrowest(Tile<T>& tile) {
  if constexpr (Packets > 1) {
    if (tile.columns <= (Packets - 1) * Tiles<T>::kLanes)
      return multiply_narrowest<T, Packets - 1>(tile);
  }
  multiply_tile<T, Packets>(tile);
}

/// The `count` numbers from `first`, as far as they are below `bound`.
Range within(Index first, Index count, Index bound) {
  return {first, std::min(first + count, bound)};
}

}  // namespace

template <class T>
void multiply_packed(const Gemm<T>& product) {
  using Size = Tiles<T>;
  thread_local std::vector<T, Eigen::aligned_allocator<T>> storage(
      Size::kDepth * (Size::kBlockColumns + Size::kStripRows));
  T* const block = storage.data();
  T* const strip = block + Size::kDepth * Size::kBlockColumns;
  const Matrix<const T>& left = product.left;
  const Index passes = (product.depth + Size::kDepth - 1) / Size::kDepth;
  const Index pass_depth =
      std::min(Size::kDepth, ((product.depth + passes - 1) / passes + 15) / 16 * 16);
  const Index rows_at_once = left.transposed ? Size::kStripRows : Size::kRows;
  Tile<T> tile{};
  tile.out_stride = product.out.stride;
  tile.scale = product.scale;
  for (Index first = 0; first < product.columns; first += Size::kBlockColumns) {
    const Index columns = std::min(Size::kBlockColumns, product.columns - first);
    for (Index done = 0; done < product.depth; done += pass_depth) {
      tile.depth = std::min(pass_depth, product.depth - done);
      tile.overwrite = product.overwrite && done == 0;
      for (Index column = 0; column < columns; column += Size::kColumns) {
        pack_panel(product.right, done, tile.depth, first + column,
                   std::min(Size::kColumns, columns - column), block + column * tile.depth);
      }
      const bool is_last_pass = done + pass_depth >= product.depth;
      tile.next_right = {
          product.right, within(is_last_pass ? 0 : done + pass_depth, pass_depth, product.depth),
          within(is_last_pass ? first + columns : first, Size::kBlockColumns, product.columns)};
      for (Index row = 0; row < product.rows; row += Size::kRows) {
        tile.rows = std::min<Index>(Size::kRows, product.rows - row);
        if (row % rows_at_once == 0) {
          tile.next_left = {left,
                            within(row + rows_at_once, rows_at_once, product.rows),
                            {done, done + tile.depth}};
        }
        if (left.transposed && row % Size::kStripRows == 0) {
          pack_panel(left, row, std::min(Size::kStripRows, product.rows - row), done, tile.depth,
                     strip);
        }
        tile.left_stride = left.transposed
                               ? (tile.depth + Size::kLanes - 1) / Size::kLanes * Size::kLanes
                               : left.stride;
        tile.left = left.transposed ? strip + row % Size::kStripRows * tile.left_stride
                                    : left.data + row * left.stride + done;
        for (Index column = 0; column < columns; column += Size::kColumns) {
          tile.columns = std::min(Size::kColumns, columns - column);
          tile.panel = block + column * tile.depth;
          tile.out = product.out.data + row * tile.out_stride + first + column;
          multiply_narrowest(tile);
        }
      }
    }
  }
}

template void multiply_packed(const Gemm<float>&);
template void multiply_packed(const Gemm<double>&);

}  // namespace tprism::cpu
