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

Table::Table(const Device& device, Shape row_shape, CountedVector<SparseRow> rows)
    : Table(device, std::move(row_shape)) {
  checked_product(length(rows), row_size_);
  trainable_.resize(rows.size());
  sparse_rows_ = std::move(rows);
}

Table Table::from_entries(const Device& device, Shape row_shape, Index rows,
                          CountedVector<Entry> entries) {
  constexpr Index kBytesPerRow = 128;
  constexpr Index kSmallestSparse = 4096;
  const auto precedes = [](const Entry& a, const Entry& b) { return a.position < b.position; };
  if (!std::is_sorted(entries.begin(), entries.end(), precedes)) {
    std::stable_sort(entries.begin(), entries.end(), precedes);
  }
  const Index row_size = element_count(row_shape);
  const Index size = checked_product(rows, row_size);
  CountedVector<SparseRow> sparse(rows);
  CountedVector<Entry> row;
  Index stored = 0;
  for (auto entry = entries.begin(); entry != entries.end();) {
    const Index position = entry->position;
    double sum = 0;
    for (; entry != entries.end() && entry->position == position; ++entry) sum += entry->value;
    if (device.precision() == Precision::Single) sum = static_cast<float>(sum);
    if (sum != 0) row.push_back({position % row_size, sum});
    if (entry != entries.end() && entry->position / row_size == position / row_size) continue;
    stored += length(row);
    sparse.at(position / row_size) = std::make_shared<CountedVector<Entry>>(row);
    row.clear();
  }
  Table table(device, std::move(row_shape), std::move(sparse));
  const Index bytes = stored * Index{sizeof(Entry)} + rows * kBytesPerRow;
  if (size < kSmallestSparse || bytes / device.element_size() >= size) table.make_dense();
  return table;
}

void Table::make_dense() {
  constexpr Index kAtOnce = 1 << 16;
  if (!is_sparse()) return;
  Buffer dense(device(), size());
  for (Index first = 0; first < size(); first += kAtOnce) {
    const Index count = std::min(kAtOnce, size() - first);
    device().upload(read(first, count).data(), dense.at(first), count);
  }
  buffer_ = std::move(dense);
  sparse_rows_ = {};
}

void Table::check_range(Index offset, Index count) const {
  if (offset < 0 || count < 0 || offset + count > size()) {
    throw Error(Fault::Mismatch, std::to_string(count) + " values from position " +
                                     std::to_string(offset) + " do not fit a table of " +
                                     std::to_string(size()));
  }
}

void Table::set_trainable(Index row, bool trainable) {
  if (trainable) make_dense();
  trainable_count_ += static_cast<int>(trainable) - trainable_.at(row);
  trainable_[row] = static_cast<std::uint8_t>(trainable);
}

void Table::reserve(Index rows) {
  const Index wanted = checked_product(rows, row_size_);
  if (wanted <= buffer_.size() || is_sparse()) return;
  Buffer larger(device(), wanted);
  if (size() > 0) device().copy(at(0), larger.at(0), size());
  buffer_ = std::move(larger);
}

void Table::append(const std::vector<double>& row, bool trainable) {
  make_dense();
  if (size() + row_size_ > buffer_.size()) reserve(rows() + rows() / 2 + 1);
  device().upload(row.data(), at(size()), row_size_);
  trainable_.push_back(0);
  set_trainable(rows() - 1, trainable);
}

void Table::append_empty() {
  if (rows() > 0 && !is_sparse()) return append(std::vector<double>(row_size_), false);
  checked_product(rows() + 1, row_size_);
  buffer_ = Buffer(device(), 0);
  sparse_rows_.emplace_back();
  trainable_.push_back(0);
}

void Table::write(Index offset, Span<const double> values) {
  check_range(offset, values.size());
  make_dense();
  device().upload(values.begin(), at(offset), values.size());
}

std::vector<double> Table::read(Index offset, Index count) const {
  check_range(offset, count);
  if (is_sparse()) static_cast<void>(Reservation(count * Index{sizeof(double)}));
  std::vector<double> values(count);
  if (is_sparse()) {
    for_each_entry(offset, count,
                   [&](Index position, double value) { values[position - offset] = value; });
  } else {
    device().download(at(offset), values.data(), count);
  }
  return values;
}

Table Table::select(const std::vector<Index>& rows) const {
  if (is_sparse()) {
    CountedVector<SparseRow> chosen;
    for (const Index row : rows) chosen.push_back(row < 0 ? nullptr : sparse_rows_.at(row));
    return {device(), row_shape_, std::move(chosen)};
  }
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
  if (source.is_sparse() && source.row_size_ == row_size_) {
    if (source.rows() == rows()) {
      *this = Table(device(), row_shape_, source.sparse_rows_);
      return;
    }
    if (is_sparse()) {
      std::copy(source.sparse_rows_.begin(), source.sparse_rows_.end(), &sparse_rows_[first]);
      return;
    }
  }
  make_dense();
  if (&source.device() == &device() && !source.is_sparse())
    return device().copy(source.at(0), at(offset), source.size());
  const std::vector<double> values = source.read(0, source.size());
  write(offset, {values.data(), length(values)});
}

Table Table::copy_to(const Device& device) const {
  if (is_sparse()) return {device, row_shape_, sparse_rows_};
  Table result(device, row_shape_, rows());
  result.assign(0, *this);
  result.trainable_ = trainable_;
  result.trainable_count_ = trainable_count_;
  return result;
}

}  // namespace tprism
