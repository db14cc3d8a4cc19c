#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "tensor/buffer.hpp"
#include "tensor/shape.hpp"

namespace tprism {

struct Entry {
  Index position;
  double value;
};

/// Tensors of one shape, stored as the rows of one array. Parameters, inputs and optimiser state
/// are all tables. An operation that throws leaves the table as it was.
///
/// A sparse table keeps only the entries that are not zero, on the host. None of its rows is
/// trainable, and it turns dense when it is given anything but sparse rows.
class Table {
 public:
  /// The rows start as fixed zeros.
  Table(const Device& device, Shape row_shape, Index rows = 0);

  /// Entries at one position are added. The table is sparse if that is smaller.
  static Table from_entries(const Device& device, Shape row_shape, Index rows,
                            CountedVector<Entry> entries);

  const Device& device() const { return buffer_.device(); }
  const Shape& row_shape() const { return row_shape_; }
  Index row_size() const { return row_size_; }
  Index rows() const { return length(trainable_); }
  Index size() const { return rows() * row_size_; }
  /// Of a dense table.
  void* at(Index offset) const { return buffer_.at(offset); }

  bool is_sparse() const { return !sparse_rows_.empty(); }
  /// Calls `use(position, value)` on a sparse table's entries in a range, in order.
  template <class Use>
  void for_each_entry(Index first, Index count, const Use& use) const {
    for (Index row = first / row_size_; row * row_size_ < first + count; ++row) {
      if (!sparse_rows_.at(row)) continue;
      const CountedVector<Entry>& entries = *sparse_rows_[row];
      const Index start = row * row_size_;
      const auto is_before = [&](const Entry& entry) { return start + entry.position < first; };
      for (auto entry = std::partition_point(entries.begin(), entries.end(), is_before);
           entry != entries.end() && start + entry->position < first + count; ++entry) {
        use(start + entry->position, entry->value);
      }
    }
  }

  /// One flag for each row.
  const std::vector<std::uint8_t>& trainable() const { return trainable_; }
  bool has_trainable_rows() const { return trainable_count_ > 0; }
  bool is_all_trainable() const { return trainable_count_ == rows(); }
  void set_trainable(Index row, bool trainable);

  void make_dense();
  void reserve(Index rows);
  void append(const std::vector<double>& row, bool trainable);
  /// Fixed zeros, which take no room unless the table has dense rows.
  void append_empty();
  void write(Index offset, Span<const double> values);
  std::vector<double> read(Index offset, Index count) const;

  /// Row k of the result is row `rows[k]` of this table, or fixed zeros where that is negative.
  Table select(const std::vector<Index>& rows) const;
  /// Overwrites rows from `first` on with all the elements of `source`, whatever its shape.
  void assign(Index first, const Table& source);
  Table copy_to(const Device& device) const;
  void move_to(const Device& device) {
    if (&device != &this->device()) *this = copy_to(device);
  }

 private:
  /// In order, with positions within the row. Null for a row of zeros.
  using SparseRow = std::shared_ptr<const CountedVector<Entry>>;

  Table(const Device& device, Shape row_shape, CountedVector<SparseRow> rows);
  void check_range(Index offset, Index count) const;

  Shape row_shape_;
  Index row_size_;
  Buffer buffer_;
  CountedVector<SparseRow> sparse_rows_;
  std::vector<std::uint8_t> trainable_;
  Index trainable_count_ = 0;
};

using TablePtr = std::shared_ptr<Table>;

}  // namespace tprism
