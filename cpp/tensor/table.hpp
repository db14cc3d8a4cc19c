#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "tensor/buffer.hpp"
#include "tensor/shape.hpp"

namespace tprism {

/// Tensors of one shape, stored as the rows of one array. Parameters, inputs and optimiser state
/// are all tables. An operation that throws leaves the table as it was.
class Table {
 public:
  /// The rows start as fixed zeros.
  Table(const Device& device, Shape row_shape, Index rows = 0);

  const Device& device() const { return buffer_.device(); }
  const Shape& row_shape() const { return row_shape_; }
  Index row_size() const { return row_size_; }
  Index rows() const { return length(trainable_); }
  Index size() const { return rows() * row_size_; }
  void* at(Index offset) const { return buffer_.at(offset); }

  /// One flag for each row.
  const std::vector<std::uint8_t>& trainable() const { return trainable_; }
  bool has_trainable_rows() const { return trainable_count_ > 0; }
  bool is_all_trainable() const { return trainable_count_ == rows(); }
  void set_trainable(Index row, bool trainable);

  void reserve(Index rows);
  void append(const std::vector<double>& row, bool trainable);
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
  void check_range(Index offset, Index count) const;

  Shape row_shape_;
  Index row_size_;
  Buffer buffer_;
  std::vector<std::uint8_t> trainable_;
  Index trainable_count_ = 0;
};

using TablePtr = std::shared_ptr<Table>;

}  // namespace tprism
