#include "learning/shared_gradients.hpp"

#include <cstring>

namespace tprism {
namespace {

constexpr int kAllRows = -1;
constexpr int kEndOfTable = -2;

void sort_distinct(std::vector<int>& rows) {
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
}

bool is_most_of(const Table& table, const std::vector<int>& rows) {
  return 4 * length(rows) > 3 * table.rows() || (!rows.empty() && rows[0] == kAllRows);
}

std::vector<int> touched_rows(const GradientCall& gradient) {
  const Table& table = *gradient.table;
  const Index bytes = table.row_size() * table.device().element_size();
  std::vector<int> rows;
  for (int row = 0; gradient.dense != nullptr && row < table.rows(); ++row) {
    const char* const first = static_cast<const char*>(gradient.dense) + row * bytes;
    if (std::any_of(first, first + bytes, [](char byte) { return byte != 0; })) rows.push_back(row);
  }
  if (is_most_of(table, rows)) return {kAllRows};
  for (const RowTermsCall& terms : gradient.row_terms) {
    for (Index k = 0; k < terms.count; ++k)
      rows.push_back(static_cast<int>(terms.rows[k] / table.row_size()));
  }
  sort_distinct(rows);
  return is_most_of(table, rows) ? std::vector{kAllRows} : rows;
}

std::vector<std::vector<int>> rows_of_all(Cluster& cluster,
                                          const std::vector<GradientCall>& gradients) {
  std::vector<int> own;
  for (const GradientCall& gradient : gradients) {
    const std::vector<int> rows = touched_rows(gradient);
    own.insert(own.end(), rows.begin(), rows.end());
    own.push_back(kEndOfTable);
  }
  cluster.meet(Cluster::Purpose::Step);
  std::vector<std::vector<int>> rows(gradients.size());
  const std::string bytes(reinterpret_cast<const char*>(own.data()), own.size() * sizeof(int));
  for (const std::string& part : cluster.gather(bytes, true)) {
    own.resize(part.size() / sizeof(int));
    std::memcpy(own.data(), part.data(), part.size());
    Index table = 0;
    for (const int row : own) row == kEndOfTable ? void(++table) : rows.at(table).push_back(row);
  }
  for (std::vector<int>& list : rows) sort_distinct(list);
  return rows;
}

void add_terms(const GradientCall& gradient, const RowTermsCall& terms, const Operand& out) {
  backend_of(*gradient.table)
      .contract({out,
                 terms.sources,
                 terms.weights,
                 terms.count,
                 {{gradient.table->row_size(), 1, 1, 0}},
                 terms.scale});
}

}  // namespace

SharedGradients::SharedGradients(Cluster& cluster, double share,
                                 std::vector<GradientCall>& gradients)
    : cluster_(cluster), share_(share) {
  const std::vector<std::vector<int>> rows = rows_of_all(cluster, gradients);
  // A process that ran out of memory now could not tell the others.
  const Unlimited whole;
  for (Index k = 0; k < length(gradients); ++k) {
    GradientCall& gradient = gradients[k];
    const Table& table = *gradient.table;
    const bool is_whole = is_most_of(table, rows[k]);
    void* sum = gradient.dense;
    if (!is_whole || sum == nullptr) {
      const Index count = is_whole ? table.size() : length(rows[k]) * table.row_size();
      sum = buffers_.emplace_back(table.device(), count + 1).at(0);
      table.device().zero(sum, count);
    }
    is_whole ? add_up_whole(gradient, sum) : add_up_rows(gradient, rows[k], sum);
  }
}

void SharedGradients::exchange(const Backend& backend, void* sum, Index count) {
  const auto scale = [&](auto* numbers) {
    for (Index k = 0; share_ != 1 && k < count; ++k) numbers[k] *= share_;
  };
  backend.precision() == Precision::Single ? scale(static_cast<float*>(sum))
                                           : scale(static_cast<double*>(sum));
  cluster_.add_up(sum, count, backend.precision());
}

void SharedGradients::add_up_whole(GradientCall& gradient, void* sum) {
  const Index size = gradient.table->size();
  for (const RowTermsCall& terms : gradient.row_terms)
    add_terms(gradient, terms, {sum, size, terms.rows});
  exchange(backend_of(*gradient.table), sum, size);
  gradient.dense = sum;
  gradient.row_terms.clear();
}

void SharedGradients::add_up_rows(GradientCall& gradient, const std::vector<int>& rows, void* sum) {
  const Backend& backend = backend_of(*gradient.table);
  const Index width = gradient.table->row_size();
  const Index size = length(rows) * width;
  std::vector<Index> places;
  for (const int row : rows) {
    if (gradient.dense != nullptr) {
      backend.copy(backend.advance(gradient.dense, row * width),
                   backend.advance(sum, length(places) * width), width);
    }
    places.push_back(row * width);
  }
  for (const RowTermsCall& terms : gradient.row_terms) {
    std::vector<Index> packed(terms.count);
    for (Index k = 0; k < terms.count; ++k)
      packed[k] =
          width * (std::lower_bound(places.begin(), places.end(), terms.rows[k]) - places.begin());
    if (terms.count > 0) add_terms(gradient, terms, {sum, size, Offsets::from(std::move(packed))});
  }
  exchange(backend, sum, size);
  gradient.dense = nullptr;
  gradient.row_terms.clear();
  if (rows.empty()) return;
  const double unit = 1;
  void* const one = backend.advance(sum, size);
  backend.upload(&unit, one, 1);
  gradient.row_terms.push_back({Offsets::from(std::move(places)),
                                {one, 1, {}},
                                {sum, size, {0, width}},
                                length(rows),
                                1,
                                true});
}

}  // namespace tprism
