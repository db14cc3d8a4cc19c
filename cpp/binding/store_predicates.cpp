#include "binding/matrix.hpp"
#include "binding/solutions.hpp"
#include "binding/translation.hpp"

namespace tprism::binding {
namespace {

/// From a list of tuples. With `adds` false, those with a constant that has no number are left out.
RelationPtr get_tuples(Symbols& symbols, int arity, term_t list, bool adds) {
  CountedVector<Id> tuples;
  Index count = 0;
  for_each_element(list, [&](term_t tuple) {
    poll_now_and_then();
    const term_t value = new_term();
    tuples.resize((count + 1) * arity);
    Id* const own = tuples.data() + count * arity;
    for (int k = 0; k < arity; ++k) {
      must(PL_get_arg(k + 1, tuple, value) || PL_domain_error("tuple", tuple));
      own[k] = adds ? symbols.insert(value) : symbols.find(value);
    }
    count += static_cast<Index>(std::count(own, own + arity, Terms::kAbsent) == 0);
  });
  return share(Relation::from_tuples(arity, tuples.data(), count));
}

/// In one order, whichever thread takes them.
auto lock_both(const Matrix& one, const Matrix& other) {
  auto first = std::min(one.symbols, other.symbols)->lock();
  return std::pair(std::move(first), std::max(one.symbols, other.symbols)->lock());
}

}  // namespace

TPRISM_PREDICATE(symbols_create, 1) {
  return PL_unify(arguments[0], Handle<Symbols>::make(std::make_shared<Symbols>()));
}

TPRISM_PREDICATE(symbols_count, 2) {
  Symbols& symbols = *Handle<Symbols>::get(arguments[0]);
  const auto lock = symbols.lock();
  return PL_unify_int64(arguments[1], symbols.size());
}

TPRISM_PREDICATE(symbols_truncate, 2) {
  Symbols& symbols = *Handle<Symbols>::get(arguments[0]);
  const auto lock = symbols.lock();
  symbols.truncate(get_integer(arguments[1]));
  return true;
}

TPRISM_PREDICATE(store_has_symbols, 2) {
  return get_matrix(arguments[0]).symbols == Handle<Symbols>::get(arguments[1]);
}

TPRISM_PREDICATE(store_create, 3) {
  return PL_unify(arguments[2], make_matrix(Handle<Symbols>::get(arguments[0]),
                                            share(Relation(get_below(arguments[1], 1025)))));
}

TPRISM_PREDICATE(store_size, 3) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  return PL_unify_int64(arguments[1], matrix.store->arity()) &&
         PL_unify_int64(arguments[2], matrix.store->current()->size());
}

TPRISM_PREDICATE(store_bytes, 2) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  return PL_unify_int64(arguments[1], matrix.store->current()->bytes());
}

TPRISM_PREDICATE(store_version, 2) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  return PL_unify_int64(arguments[1], matrix.store->version());
}

TPRISM_PREDICATE(store_touch, 1) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  matrix.store->reset(share(Relation::from_tuples(0, nullptr, 1)));
  return true;
}

TPRISM_PREDICATE(store_clear, 1) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  matrix.store->clear();
  return true;
}

TPRISM_PREDICATE(store_change, 3) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  const int arity = matrix.store->arity();
  matrix.store->change({get_tuples(*matrix.symbols, arity, arguments[1], true),
                        get_tuples(*matrix.symbols, arity, arguments[2], false)});
  return true;
}

TPRISM_PREDICATE(store_replace, 5) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  CountedVector<Id> tuples;
  const Index count = read_solutions(*matrix.symbols, arguments[2], arguments[1], tuples);
  const bool may_have_lost = matrix.store->replace(
      share(Relation::from_tuples(matrix.store->arity(), tuples.data(), count)));
  return PL_unify_int64(arguments[3], count) && PL_unify_bool(arguments[4], may_have_lost);
}

TPRISM_PREDICATE(store_copy, 2) {
  const Matrix& from = get_matrix(arguments[0]);
  const Matrix& to = get_matrix(arguments[1]);
  const auto locks = lock_both(from, to);
  to.store->reset(Translation(*from.symbols, *to.symbols).of(from.store->current()));
  to.symbols->protect();
  return true;
}

TPRISM_PREDICATE(store_changes, 3) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  std::optional<Delta> delta = matrix.store->changes_since(get_integer(arguments[1]));
  if (!delta) return false;
  merge_into(delta->added, delta->removed);
  return PL_unify(arguments[2], make_matrix(matrix.symbols, delta->added));
}

TPRISM_PREDICATE(store_transfer, 4) {
  constexpr Index kBytesPerRow = 64;
  const Matrix& from = get_matrix(arguments[1]);
  const Matrix& to = get_matrix(arguments[2]);
  const auto locks = lock_both(from, to);
  const bool adds = name_of(arguments[0]) == "add";
  Delta asked(to.store->arity());
  (adds ? asked.added : asked.removed) =
      Translation(*from.symbols, *to.symbols).of(from.store->current());
  if (adds && !to.store->current()->empty()) {
    const Reservation room(asked.added->row_count() * kBytesPerRow + asked.size() * 8);
  }
  const Unlimited unlimited;
  const Delta made = to.store->change(asked);
  to.symbols->protect();
  return PL_unify(arguments[3], make_matrix(to.symbols, adds ? made.added : made.removed));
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
