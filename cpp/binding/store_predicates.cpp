#include <unordered_map>

#include "binding/matrix.hpp"
#include "binding/solutions.hpp"
#include "relations/row_sum.hpp"

namespace tprism::binding {
namespace {

RelationPtr read_relation(Symbols& symbols, int arity, term_t goal, term_t tuple) {
  const Solutions reading = read_solutions(symbols, goal, tuple, 0);
  if (arity > 0) {
    return std::make_shared<Relation>(
        Relation::from_tuples(arity, {reading.tuples.data(), length(reading.tuples)}));
  }
  auto truth = std::make_shared<Relation>(0);
  if (reading.count > 0) truth->add_row(nullptr, Row::of(0));
  return truth;
}

/// Renumbers a relation for other symbols. Rows that were shared stay so.
class Translation {
 public:
  Translation(const Symbols& from, Symbols& to) : from_(from), to_(to), ids_(from.size(), -1) {}

  RelationPtr of(const Relation& relation) {
    auto result = std::make_shared<Relation>(relation.arity());
    std::vector<Id> prefix(std::max(relation.arity() - 1, 0));
    relation.for_each_row([&](const Id* original, const Row& row) {
      std::transform(original, original + prefix.size(), prefix.begin(),
                     [this](Id id) { return of(id); });
      result->add_row(prefix.data(), of(row));
    });
    return result;
  }

 private:
  Id of(Id id) {
    poll_now_and_then();
    if (ids_[id] < 0) {
      const ScratchTerms constant;
      must(from_.unify(id, constant.term()));
      ids_[id] = static_cast<int>(to_.insert(constant.term()));
    }
    return ids_[id];
  }

  Row of(const Row& row) {
    if (const auto known = rows_.find(row.identity()); known != rows_.end()) return known->second;
    const bool is_complement = row.format() == Row::Format::Complement;
    const Row base = is_complement ? of(row.base()) : Row();
    (is_complement ? Row::from_sorted(row.ids()) : row).for_each([this](Id id) {
      sum_.add(of(id));
    });
    return rows_[row.identity()] = is_complement ? difference(base, sum_.take()) : sum_.take();
  }

  const Symbols& from_;
  Symbols& to_;
  CountedVector<int> ids_;
  std::unordered_map<const void*, Row> rows_;
  RowSum sum_;
};

}  // namespace

TPRISM_PREDICATE(symbols_create, 1) {
  return PL_unify(arguments[0], Handle<Symbols>::make(std::make_shared<Symbols>()));
}

TPRISM_PREDICATE(symbols_count, 2) {
  Symbols& symbols = *Handle<Symbols>::get(arguments[0]);
  const auto lock = symbols.lock();
  return PL_unify_int64(arguments[1], symbols.size());
}

TPRISM_PREDICATE(store_create, 3) {
  const Matrix matrix{Handle<Symbols>::get(arguments[0]),
                      std::make_shared<Store>(get_below(arguments[1], 1025)),
                      {}};
  return PL_unify(arguments[2], Handle<Matrix>::make(std::make_shared<Matrix>(matrix)));
}

TPRISM_PREDICATE(store_size, 3) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  return PL_unify_int64(arguments[1], matrix.store->arity()) &&
         PL_unify_int64(arguments[2], matrix.store->current()->size());
}

TPRISM_PREDICATE(store_clear, 1) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  matrix.store->clear();
  return true;
}

TPRISM_PREDICATE(store_add, 3) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  matrix.store->add(
      read_relation(*matrix.symbols, matrix.store->arity(), arguments[2], arguments[1]));
  return true;
}

TPRISM_PREDICATE(store_replace, 4) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  const RelationPtr contents =
      read_relation(*matrix.symbols, matrix.store->arity(), arguments[2], arguments[1]);
  return PL_unify_bool(arguments[3], matrix.store->replace(contents));
}

TPRISM_PREDICATE(store_copy, 2) {
  const Matrix& from = get_matrix(arguments[0]);
  const Matrix& to = get_matrix(arguments[1]);
  const auto first = std::min(from.symbols, to.symbols)->lock();
  const auto second = std::max(from.symbols, to.symbols)->lock();
  const RelationPtr& contents = from.store->current();
  to.store->reset(from.symbols == to.symbols
                      ? contents
                      : Translation(*from.symbols, *to.symbols).of(*contents));
  return true;
}

TPRISM_PREDICATE(store_set_domain, 2) {
  get_matrix(arguments[0]).domain = Handle<Matrix>::get(arguments[1]);
  return true;
}

TPRISM_PREDICATE(store_domain, 2) {
  const std::shared_ptr<Matrix>& domain = get_matrix(arguments[0]).domain;
  return domain && PL_unify(arguments[1], Handle<Matrix>::make(domain));
}

TPRISM_PREDICATE(store_formats, 2) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  std::vector<Index> rows(3);
  matrix.store->current()->for_each_row(
      [&](const Id* /*prefix*/, const Row& row) { ++rows[static_cast<int>(row.format())]; });
  return PL_unify(arguments[1], make_integers(rows));
}

TPRISM_PREDICATE(store_cells, 4) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  std::vector<Id> constants;
  for_each_element(arguments[1],
                   [&](term_t one) { constants.push_back(matrix.symbols->insert(one)); });
  const Index side = std::min<Index>(length(constants), get_below(arguments[2], 1 << 12));
  CountedVector<Index> band(matrix.symbols->size());
  for (Index k = 0; k < length(constants); ++k) band[constants[k]] = k * side / length(constants);
  std::vector<Index> counts(side * side);
  const Relation& relation = *matrix.store->current();
  relation.for_each_row([&](const Id* prefix, const Row& row) {
    poll();
    const Index first = relation.arity() > 1 ? band[*prefix] * side : 0;
    row.for_each([&](Id id) { ++counts.at(first + band[id]); });
  });
  std::vector<Index> cells;
  for (Index k = 0; k < length(counts); ++k) {
    if (counts[k] > 0) cells.push_back(k);
  }
  return PL_unify(arguments[3], make_list(length(cells), [&](Index k) {
                    const term_t cell = make_compound(
                        "/", {make_integer(cells[k] / side), make_integer(cells[k] % side)});
                    return make_compound("-", {cell, make_integer(counts[cells[k]])});
                  }));
}

}  // namespace tprism::binding
