#include "binding/symbols.hpp"

#include "support/error.hpp"
#include "support/settings.hpp"

namespace tprism::binding {
namespace {

using TermKind = Terms::Kind;

/// A term with so many parts is checked for cycles before it is read further.
constexpr Index kManyParts = 1 << 12;
constexpr Index kCachedIntegers = 1 << 15;

/// Both copies of the text, and the entries that lead to them.
Index bytes_of_opaque(const std::string& text) { return 2 * length(text) + 128; }

}  // namespace

std::optional<Index> get_small_integer(term_t term) {
  std::int64_t value = 0;
  if (PL_is_integer(term) && PL_get_int64(term, &value) && value < Terms::kIntegerBound &&
      value > -Terms::kIntegerBound) {
    return value;
  }
  return std::nullopt;
}

Id Symbols::insert_atom(atom_t atom) {
  const Index before = size();
  const Id id = terms_.leaf(TermKind::Atom, atom);
  if (id == before) PL_register_atom(atom);
  return id;
}

Id Symbols::number_opaque(term_t term, bool adds) {
  std::string text = get_canonical_text(term);
  auto known = opaque_.find(text);
  if (known == opaque_.end()) {
    if (!adds) return Terms::kAbsent;
    take_bytes(bytes_of_opaque(text));
    records_.push_back(PL_record(term));
    known = opaque_.emplace(std::move(text), records_.size() - 1).first;
  }
  return adds ? terms_.leaf(TermKind::Opaque, known->second)
              : terms_.find_leaf(TermKind::Opaque, known->second);
}

Id Symbols::number_leaf(term_t term, bool adds) {
  if (atom_t atom = 0; PL_get_atom(term, &atom)) {
    return adds ? insert_atom(atom) : terms_.find_leaf(TermKind::Atom, atom);
  }
  if (const std::optional<Index> value = get_small_integer(term)) {
    return adds ? terms_.integer(*value) : terms_.find_integer(*value);
  }
  if (PL_is_float(term)) {
    return adds ? terms_.real(get_number(term)) : terms_.find_real(get_number(term));
  }
  if (PL_is_variable(term)) throw Error(Fault::Unbound, "an answer is not ground");
  return number_opaque(term, adds);
}

/// With a stack of its own, since a list is as deep as it is long.
Id Symbols::number(term_t term, bool adds) {
  if (!PL_is_compound(term)) return number_leaf(term, adds);
  struct Open {
    term_t compound;
    functor_t functor;
    Index first_argument;
  };
  const ScratchTerms scratch;
  const term_t current = scratch.term();
  must(PL_put_term(current, term));
  std::vector<Open> open;
  std::vector<Id> done;
  for (Index parts = 1;; ++parts) {
    if (parts == kManyParts) must(PL_is_acyclic(term) || PL_type_error("acyclic_term", term));
    if (functor_t functor = 0; PL_is_compound(current) && PL_get_functor(current, &functor)) {
      open.push_back({PL_copy_term_ref(current), functor, length(done)});
      must(open.back().compound != 0);
    } else {
      done.push_back(number_leaf(current, adds));
    }
    for (; !open.empty(); open.pop_back()) {
      const Open& top = open.back();
      const Span<const Id> arguments{done.data() + top.first_argument,
                                     length(done) - top.first_argument};
      if (arguments.size() < static_cast<Index>(PL_functor_arity(top.functor))) break;
      const Id id = adds ? terms_.compound(top.functor, arguments)
                         : terms_.find_compound(top.functor, arguments);
      done.resize(top.first_argument);
      done.push_back(id);
    }
    if (open.empty()) return done[0];
    must(PL_get_arg(length(done) - open.back().first_argument + 1, open.back().compound, current));
  }
}

/// Each call to Prolog is a good part of what a constant costs, so the likelier type comes first.
void Symbols::Sequence::add(term_t term) {
  atom_t atom = 0;
  const bool is_atom = had_atom_ && PL_get_atom(term, &atom);
  const std::optional<Index> value = is_atom ? std::nullopt : get_small_integer(term);
  had_atom_ = !value;
  const bool waits = value && symbols_.size() > kCachedIntegers;
  if (!waits || waiting_count_ == length(waiting_)) finish();
  if (waits) {
    symbols_.terms_.prefetch_integer(*value);
    waiting_[waiting_count_++] = *value;
  } else {
    ids_.push_back(is_atom ? symbols_.insert_atom(atom)
                   : value ? symbols_.terms_.integer(*value)
                           : symbols_.insert(term));
  }
}

void Symbols::Sequence::finish() {
  for (Index k = 0; k < waiting_count_; ++k) ids_.push_back(symbols_.terms_.integer(waiting_[k]));
  waiting_count_ = 0;
}

bool Symbols::unify(Id id, term_t term) const {
  switch (terms_.kind(id)) {
    case TermKind::Atom: return PL_unify_atom(term, terms_.leaf_of(id));
    case TermKind::Integer: return PL_unify_int64(term, terms_.integer_of(id));
    case TermKind::Compound: return unify_compound(id, term);
    default: break;
  }
  const ScratchTerms own;
  put(id, own.term());
  return PL_unify(term, own.term());
}

bool Symbols::unify_compound(Id id, term_t term) const {
  const ScratchTerms scratch;
  std::vector<std::pair<Id, term_t>> waiting{{id, term}};
  while (!waiting.empty()) {
    const auto [whole, place] = waiting.back();
    waiting.pop_back();
    const Terms::Compound compound = terms_.compound_of(whole);
    if (!PL_unify_compound(place, compound.functor)) return false;
    for (int k = 0; k < compound.arguments.size(); ++k) {
      const Id part = compound.arguments[k];
      if (terms_.kind(part) == TermKind::Compound) {
        waiting.emplace_back(part, argument(place, k + 1));
      } else if (!PL_get_arg(k + 1, place, scratch.term()) || !unify(part, scratch.term())) {
        return false;
      }
    }
  }
  return true;
}

void Symbols::put(Id id, term_t term) const {
  switch (terms_.kind(id)) {
    case TermKind::Atom: return must(PL_put_atom(term, terms_.leaf_of(id)));
    case TermKind::Integer: return must(PL_put_int64(term, terms_.integer_of(id)));
    case TermKind::Float: return must(PL_put_float(term, terms_.real_of(id)));
    case TermKind::Opaque: return must(PL_recorded(records_[terms_.leaf_of(id)], term));
    case TermKind::Compound: break;
  }
  const Terms::Compound compound = terms_.compound_of(id);
  const Span<const Id> arguments = compound.arguments;
  const auto is_compound = [this](Id part) { return terms_.kind(part) == TermKind::Compound; };
  if (arguments.empty() || std::any_of(arguments.begin(), arguments.end(), is_compound)) {
    return must(PL_put_variable(term) && unify_compound(id, term));
  }
  // In one call, which is several times faster.
  const ScratchTerms scratch;
  const term_t parts = new_terms(arguments.size());
  for (Index k = 0; k < arguments.size(); ++k) put(arguments[k], parts + k);
  must(PL_cons_functor_v(term, compound.functor, parts));
}

void Symbols::release_from(Index first) {
  std::vector<bool> is_kept(records_.size());
  for (Id id = 0; id < size(); ++id) {
    if (id >= first && terms_.kind(id) == TermKind::Atom) PL_unregister_atom(terms_.leaf_of(id));
    if (id < first && terms_.kind(id) == TermKind::Opaque) is_kept[terms_.leaf_of(id)] = true;
  }
  for (auto entry = opaque_.begin(); entry != opaque_.end();) {
    if (is_kept[entry->second]) {
      ++entry;
      continue;
    }
    PL_erase(records_[entry->second]);
    give_bytes(bytes_of_opaque(entry->first));
    entry = opaque_.erase(entry);
  }
}

void Symbols::truncate(Index count) {
  const Index kept = std::max(count, protected_);
  release_from(kept);
  terms_.truncate(kept);
}

}  // namespace tprism::binding
