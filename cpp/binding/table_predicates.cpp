#include <algorithm>

#include "backend/backend.hpp"
#include "binding/handle.hpp"
#include "support/error.hpp"
#include "tensor/initializer.hpp"

namespace tprism::binding {
namespace {

term_t make_table(Table table) {
  return Handle<Table>::make(std::make_shared<Table>(std::move(table)));
}

Index get_count(term_t term) {
  const Index count = get_integer(term);
  must(count >= 0 || PL_type_error("nonneg", term));
  return count;
}

Initializer get_initializer(term_t term) {
  using Kind = Initializer::Kind;
  Initializer initializer{get_choice<Kind>(term, "initializer",
                                           {{"zeros", Kind::Zeros},
                                            {"normal", Kind::Normal},
                                            {"uniform", Kind::Uniform},
                                            {"glorot", Kind::Glorot}})};
  if (PL_is_compound(term)) initializer.first = get_number(argument(term, 1));
  if (initializer.kind == Kind::Uniform) initializer.second = get_number(argument(term, 2));
  return initializer;
}

}  // namespace

TPRISM_PREDICATE(table_create, 3) {
  Table table(host_backend(), get_shape(arguments[0]), get_count(arguments[1]));
  return PL_unify(arguments[2], make_table(std::move(table)));
}

TPRISM_PREDICATE(table_copy, 2) {
  const Table& table = *get_table(arguments[0]);
  return PL_unify(arguments[1], make_table(table.copy_to(table.device())));
}

TPRISM_PREDICATE(table_zeros_like, 2) {
  const Table& table = *get_table(arguments[0]);
  return PL_unify(arguments[1], make_table(Table(table.device(), table.row_shape(), table.rows())));
}

TPRISM_PREDICATE(table_clear, 1) {
  Table& table = *get_table(arguments[0]);
  table = Table(table.device(), table.row_shape());
  return true;
}

TPRISM_PREDICATE(table_swap, 2) {
  std::swap(*get_table(arguments[0]), *get_table(arguments[1]));
  return true;
}

TPRISM_PREDICATE(table_adopt_precision, 1) {
  Table& table = *get_table(arguments[0]);
  if (table.device().precision() != settings().precision) table.move_to(host_backend());
  return true;
}

TPRISM_PREDICATE(table_rows, 2) {
  return PL_unify_int64(arguments[1], get_table(arguments[0])->rows());
}

TPRISM_PREDICATE(table_layout, 3) {
  const Table& table = *get_table(arguments[0]);
  return PL_unify(arguments[1], make_integers(table.row_shape())) &&
         PL_unify_int64(arguments[2], table.device().element_size());
}

TPRISM_PREDICATE(table_reserve, 2) {
  get_table(arguments[0])->reserve(get_count(arguments[1]));
  return true;
}

TPRISM_PREDICATE(table_append, 4) {
  Table& table = *get_table(arguments[0]);
  const std::uint64_t seed = std::stoull(get_string(arguments[2]).substr(0, 15), nullptr, 16);
  table.append(initial_values(get_initializer(arguments[1]), table.row_shape(), seed),
               get_bool(arguments[3]));
  return true;
}

TPRISM_PREDICATE(table_select, 3) {
  return PL_unify(arguments[2],
                  make_table(get_table(arguments[0])->select(get_integers(arguments[1]))));
}

TPRISM_PREDICATE(table_assign, 3) {
  get_table(arguments[0])->assign(get_count(arguments[1]), *get_table(arguments[2]));
  return true;
}

TPRISM_PREDICATE(table_set_trainable, 4) {
  Table& table = *get_table(arguments[0]);
  const Index first = get_count(arguments[1]);
  const Index end = first + get_count(arguments[2]);
  const bool trainable = get_bool(arguments[3]);
  for (Index row = first; row < end; ++row) table.set_trainable(row, trainable);
  return true;
}

TPRISM_PREDICATE(table_trainable_runs, 2) {
  const std::vector<std::uint8_t>& flags = get_table(arguments[0])->trainable();
  std::vector<std::vector<Index>> runs;
  for (auto first = std::find(flags.begin(), flags.end(), 1); first != flags.end();) {
    const auto end = std::find(first, flags.end(), 0);
    runs.push_back({first - flags.begin(), end - first});
    first = std::find(end, flags.end(), 1);
  }
  return PL_unify(arguments[1],
                  make_list(length(runs), [&](Index k) { return make_integers(runs[k]); }));
}

TPRISM_PREDICATE(table_values, 4) {
  const Table& table = *get_table(arguments[0]);
  const Shape shape = get_shape(arguments[2]);
  const std::vector<double> entries =
      table.read(checked_product(get_count(arguments[1]), table.row_size()), element_count(shape));
  return PL_unify(arguments[3], make_nested(entries.data(), shape));
}

TPRISM_PREDICATE(table_fill, 3) {
  const std::vector<double> entries = get_nested(arguments[2], get_shape(arguments[1]));
  get_table(arguments[0])->write(0, {entries.data(), length(entries)});
  return true;
}

TPRISM_PREDICATE(table_append_empty, 1) {
  get_table(arguments[0])->append_empty();
  return true;
}

TPRISM_PREDICATE(table_of_entries, 5) {
  const Shape shape = get_shape(arguments[2]);
  element_count(shape);
  CountedVector<Entry> entries;
  for_each_element(arguments[3], [&](term_t entry) {
    poll_now_and_then();
    const std::vector<Index> place = get_integers(argument(entry, 1));
    Index offset = 0;
    for (Index axis = 0; axis < length(shape); ++axis) {
      if (place.size() != shape.size() || place[axis] < 0 || place[axis] >= shape[axis]) {
        throw Error(Fault::Mismatch,
                    "position " + to_string(place) + " lies outside the shape " + to_string(shape));
      }
      offset = offset * shape[axis] + place[axis];
    }
    entries.push_back({offset, get_number(argument(entry, 2))});
  });
  return PL_unify(arguments[4],
                  make_table(Table::from_entries(host_backend(), get_shape(arguments[0]),
                                                 get_count(arguments[1]), std::move(entries))));
}

TPRISM_PREDICATE(table_is_sparse, 1) { return get_table(arguments[0])->is_sparse(); }

TPRISM_PREDICATE(table_make_dense, 1) {
  get_table(arguments[0])->make_dense();
  return true;
}

TPRISM_PREDICATE(table_pairs, 2) {
  const Table& table = *get_table(arguments[0]);
  CountedVector<double> pairs;
  table.for_each_entry(0, table.size(), [&](Index position, double value) {
    pairs.insert(pairs.end(), {static_cast<double>(position), value});
  });
  Table result(cpu_backend(Precision::Double), {2}, length(pairs) / 2);
  result.write(0, {pairs.data(), length(pairs)});
  return PL_unify(arguments[1], make_table(std::move(result)));
}

TPRISM_PREDICATE(table_of_pairs, 4) {
  const Table& given = *get_table(arguments[2]);
  const Shape shape = get_shape(arguments[0]);
  const Index rows = get_count(arguments[1]);
  const auto size = static_cast<double>(checked_product(rows, element_count(shape)));
  const std::vector<double> pairs = given.read(0, given.size());
  CountedVector<Entry> entries;
  for (Index k = 0; k + 1 < length(pairs); k += 2) {
    if (!(pairs[k] >= 0 && pairs[k] < size) || pairs[k] != std::floor(pairs[k])) return false;
    entries.push_back({static_cast<Index>(pairs[k]), pairs[k + 1]});
  }
  return PL_unify(arguments[3],
                  make_table(Table::from_entries(given.device(), shape, rows, std::move(entries))));
}

}  // namespace tprism::binding
