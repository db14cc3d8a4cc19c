#include "tensor/table.hpp"

#include <algorithm>
#include <utility>

#include "support/error.hpp"

namespace tprism {

Table::Table(const Device& device, Shape row_shape, Index rows)
    : row_shape_(std::move(row_shape)),
      row_size_(element_count(row_shape_)),
      buffer_(device, checked_product(rows, row_size_)),
      trainable_(rows, 0) {
  if (size() > 0) device.zero(at(0), size());
}

void Table::check_range(Index offset, Index count) const {
  if (offset < 0 || count < 0 || offset + count > size()) {
    throw Error(Fault::Mismatch, std::to_string(count) + " values from position " +
                                     std::to_string(offset) + " do not fit a table of " +
                                     std::to_string(size()));
  }
}

void Table::set_trainable(Index row, bool trainable) {
  trainable_count_ += static_cast<int>(trainable) - trainable_.at(row);
  trainable_[row] = static_cast<std::uint8_t>(trainable);
}

void Table::reserve(Index rows) {
  const Index wanted = checked_product(rows, row_size_);
  if (wanted <= buffer_.size()) return;
  Buffer larger(device(), wanted);
  if (size() > 0) device().copy(at(0), larger.at(0), size());
  buffer_ = std::move(larger);
}

void Table::append(const std::vector<double>& row, bool trainable) {
  if (size() + row_size_ > buffer_.size()) reserve(rows() + rows() / 2 + 1);
  device().upload(row.data(), at(size()), row_size_);
  trainable_.push_back(0);
  set_trainable(rows() - 1, trainable);
}

void Table::write(Index offset, Span<const double> values) {
  check_range(offset, values.size());
  device().upload(values.begin(), at(offset), values.size());
}

std::vector<double> Table::read(Index offset, Index count) const {
  check_range(offset, count);
  std::vector<double> values(count);
  device().download(at(offset), values.data(), count);
  return values;
}

Table Table::select(const std::vector<Index>& rows) const {
  Table result(device(), row_shape_, length(rows));
  for (Index row = 0; row < length(rows); ++row) {
    if (rows[row] < 0) continue;
    result.set_trainable(row, trainable_.at(rows[row]) != 0);
    device().copy(at(rows[row] * row_size_), result.at(row * row_size_), row_size_);
  }
  return result;
}

void Table::assign(Index first, const Table& source) {
  const Index offset = first * row_size_;
  check_range(offset, source.size());
  if (source.size() == 0) return;
  if (&source.device() == &device()) return device().copy(source.at(0), at(offset), source.size());
  const std::vector<double> values = source.read(0, source.size());
  write(offset, {values.data(), length(values)});
}

Table Table::copy_to(const Device& device) const {
  Table result(device, row_shape_, rows());
  result.assign(0, *this);
  result.trainable_ = trainable_;
  result.trainable_count_ = trainable_count_;
  return result;
}

}  // namespace tprism
