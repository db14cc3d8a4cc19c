#include "cpu/packed_gemm.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "cpu/lookahead.hpp"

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
  /// A transposed left matrix is fetched this many rows at a time.
  static constexpr Index kStripRows = 48;
};

/// With only 16 vector registers, a longer unrolling makes the compiler shuffle the sums about.
constexpr int kUnrolledSteps = sizeof(Packet<float>) == 64 ? 8 : 2;

template <class T>
Index whole_registers(Index count) {
  return (count + Tiles<T>::kLanes - 1) / Tiles<T>::kLanes * Tiles<T>::kLanes;
}

/// Copies the start of a matrix row after row, each padded with zeros to whole registers. At an
/// edge, the last register overlaps the one before it.
template <class T>
void pack_panel(const Matrix<const T> matrix, Index rows, Index columns, T* panel) {
  using Packet = cpu::Packet<T>;
  constexpr int kLanes = Tiles<T>::kLanes;
  const Index width = whole_registers<T>(columns);
  for (Index row = 0; columns < width && row < rows; ++row) {
    packets::pstore(panel + (row + 1) * width - kLanes, packets::pset1<Packet>(0));
  }
  if (columns < kLanes || (matrix.transposed && rows < kLanes)) {
    for (Index row = 0; row < rows; ++row) {
      for (Index k = 0; k < columns; ++k) panel[row * width + k] = *matrix.from(row, k).data;
    }
    return;
  }
  for (Index row = 0; !matrix.transposed && row < rows; ++row) {
    for (Index across = 0; across < columns; across += kLanes) {
      const Index column = std::min(across, columns - kLanes);
      packets::pstoreu(panel + row * width + column,
                       packets::ploadu<Packet>(matrix.data + row * matrix.stride + column));
    }
  }
  for (Index across = 0; matrix.transposed && across < columns; across += kLanes) {
    for (Index down = 0; down < rows; down += kLanes) {
      const Index column = std::min(across, columns - kLanes);
      const Index row = std::min(down, rows - kLanes);
      packets::PacketBlock<Packet, kLanes> block;
      for (int k = 0; k < kLanes; ++k) {
        block.packet[k] = packets::ploadu<Packet>(matrix.data + (column + k) * matrix.stride + row);
      }
      packets::ptranspose(block);
      for (int k = 0; k < kLanes; ++k) {
        packets::pstoreu(panel + (row + k) * width + column, block.packet[k]);
      }
    }
  }
}

/// The columns of the next tile. The last few share them evenly, since a narrow tile is slow.
template <class T>
Index tile_columns(Index left) {
  const Index tiles = (left + Tiles<T>::kColumns - 1) / Tiles<T>::kColumns;
  return std::min(left, whole_registers<T>((left + tiles - 1) / tiles));
}

template <class T>
struct Tile {
  Matrix<const T> left;
  const T* panel;
  Index depth;
  T* out;
  Index out_stride, rows, columns;
  T scale;
  bool overwrite;
  Lookahead<T> next_left, next_right, next_out;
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
    rows[row] = tile.left.from(real, 0).data;
#pragma GCC unroll 4
    for (int p = 0; p < Packets; ++p) sums[row][p] = packets::pset1<Packet>(T{0});
  }
  const T* panel = tile.panel;
  const Index depth = tile.depth;
  const Index left_step = tile.left.from(0, 1).data - tile.left.data;
  const auto add_products = [&](Index step) __attribute__((always_inline)) {
    Packet right[Packets];
#pragma GCC unroll 4
    for (int p = 0; p < Packets; ++p) right[p] = packets::pload<Packet>(panel + p * kLanes);
#pragma GCC unroll 8
    for (int row = 0; row < kRows; ++row) {
      const Packet left = packets::pset1<Packet>(rows[row][step * left_step]);
#pragma GCC unroll 4
      for (int p = 0; p < Packets; ++p) sums[row][p] = packets::pmadd(left, right[p], sums[row][p]);
    }
    panel += Packets * kLanes;
  };
  constexpr Index kStepsPerLine = 8;
  Index at = 0;
  for (; at + kStepsPerLine <= depth; at += kStepsPerLine) {
    tile.next_left.advance();
    tile.next_right.advance();
    tile.next_out.advance();
#pragma GCC unroll kUnrolledSteps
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

/// Some rows of a left matrix. Where its columns would all fall into a few sets of the cache, they
/// are copied to `strip`.
template <class T>
Matrix<const T> left_rows(const Gemm<T>& block, Range rows, T* strip) {
  constexpr Index kPage = 4096 / sizeof(T);
  const Matrix<const T> left = block.left.from(rows.begin, 0);
  if (!left.transposed || left.stride % kPage != 0) return left;
  pack_panel<T>({left.data, left.stride, false}, block.depth, rows.size(), strip);
  return {strip, whole_registers<T>(rows.size()), true};
}

/// A product of at most kDepth by kBlockColumns on the right.
template <class T>
void multiply_block(const Gemm<T>& block, const Lookahead<T>& next_right) {
  using Size = Tiles<T>;
  thread_local std::vector<T, Eigen::aligned_allocator<T>> storage(
      Size::kDepth * (Size::kBlockColumns + Size::kStripRows));
  T* const panels = storage.data();
  T* const strip = panels + Size::kDepth * Size::kBlockColumns;
  std::array<Index, Size::kBlockColumns / Size::kColumns + 1> starts{};
  Index count = 0;
  for (Index column = 0; column < block.columns; column = starts[++count]) {
    starts[count + 1] = column + tile_columns<T>(block.columns - column);
    pack_panel(block.right.from(0, column), block.depth, starts[count + 1] - column,
               panels + column * block.depth);
  }
  Tile<T> tile{};
  tile.depth = block.depth;
  tile.out_stride = block.out.stride;
  tile.scale = block.scale;
  tile.overwrite = block.overwrite;
  tile.next_right = next_right;
  const Index at_once = block.left.transposed ? Size::kStripRows : Size::kRows;
  const bool is_out_cached = block.rows * block.out.stride <= kCached<T> / 2;
  for (Index first = 0; first < block.rows; first += at_once) {
    const Range rows = within(first, at_once, block.rows);
    const Matrix<const T> left = left_rows(block, rows, strip);
    tile.next_left = {block.left, within(rows.end, at_once, block.rows), {0, block.depth}};
    for (Index row = 0; row < rows.size(); row += Size::kRows) {
      tile.rows = std::min<Index>(Size::kRows, rows.size() - row);
      tile.left = left.from(row, 0);
      for (Index panel = 0; panel < count; ++panel) {
        tile.columns = starts[panel + 1] - starts[panel];
        tile.panel = panels + starts[panel] * block.depth;
        tile.out = block.out.from(first + row, starts[panel]).data;
        if (!is_out_cached) {
          tile.next_out = {{tile.out, tile.out_stride, false}, {0, tile.rows}, {0, tile.columns}};
        }
        multiply_narrowest(tile);
      }
    }
  }
}

}  // namespace

template <class T>
void multiply_packed(const Gemm<T>& product) {
  using Size = Tiles<T>;
  const Index passes = (product.depth + Size::kDepth - 1) / Size::kDepth;
  const Index pass_depth =
      std::min(Size::kDepth, ((product.depth + passes - 1) / passes + 15) / 16 * 16);
  for (Index first = 0; first < product.columns; first += Size::kBlockColumns) {
    const Range columns = within(first, Size::kBlockColumns, product.columns);
    for (Index done = 0; done < product.depth; done += pass_depth) {
      const Range depth = within(done, pass_depth, product.depth);
      const bool is_last_pass = depth.end == product.depth;
      multiply_block(
          product.part({0, product.rows}, columns, depth),
          {product.right, within(is_last_pass ? 0 : depth.end, pass_depth, product.depth),
           within(is_last_pass ? columns.end : first, Size::kBlockColumns, product.columns)});
    }
  }
}

template void multiply_packed(const Gemm<float>&);
template void multiply_packed(const Gemm<double>&);

}  // namespace tprism::cpu
