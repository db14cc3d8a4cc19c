#pragma once

#include <unordered_map>

#include "binding/symbols.hpp"
#include "facts/relation.hpp"
#include "facts/row_sum.hpp"
#include "support/settings.hpp"

namespace tprism::binding {

/// Renumbers relations for other symbols. Rows that were shared stay so.
class Translation {
 public:
  Translation(Symbols& from, Symbols& to) : from_(from), to_(to) {}

  RelationPtr of(const RelationPtr& relation) {
    if (&from_ == &to_ || relation->arity() == 0) return share(*relation);
    Relation result(relation->arity());
    std::vector<Id> prefix(relation->arity() - 1);
    relation->for_each_row([&](const Id* original, const Row& row) {
      std::transform(original, original + prefix.size(), prefix.begin(),
                     [this](Id id) { return of(id); });
      result.add_row(prefix.data(), of(row));
    });
    return share(std::move(result));
  }

 private:
  Id of(Id id) {
    poll_now_and_then();
    const Terms& terms = from_.terms();
    if (terms.kind(id) == Terms::Kind::Integer) return to_.terms().integer(terms.integer_of(id));
    if (terms.kind(id) == Terms::Kind::Atom) return to_.insert_atom(terms.leaf_of(id));
    if (const auto known = ids_.find(id); known != ids_.end()) return known->second;
    const ScratchTerms constant;
    from_.put(id, constant.term());
    return ids_[id] = to_.insert(constant.term());
  }

  Row of(const Row& row) {
    if (const auto known = rows_.find(row.identity()); known != rows_.end()) return known->second;
    const bool is_complement = row.format() == Row::Format::Complement;
    const Row base = is_complement ? of(row.base()) : Row();
    (is_complement ? Row::from_sorted(row.ids()) : row).for_each([this](Id id) {
      sum_.add(of(id));
    });
    Row result = is_complement ? difference(base, sum_.take()) : sum_.take();
    if (row.is_shared()) rows_[row.identity()] = result;
    return result;
  }

  Symbols& from_;
  Symbols& to_;
  std::unordered_map<Id, Id> ids_;
  std::unordered_map<Word, Row> rows_;
  RowSum sum_;
};

}  // namespace tprism::binding
