#include "binding/symbols.hpp"

#include "support/error.hpp"
#include "support/prefetch.hpp"

namespace tprism::binding {
namespace {

using Code = std::uint64_t;
enum Kind : Code { kIntegerCode, kAtomCode, kOtherCode };

constexpr Code kIntegersPerSymbol = 4;
constexpr Code kCachedIntegers = 1 << 15;

Code code_for(Kind kind, Code value) { return value << 2 | kind; }
Kind kind_of(Code code) { return static_cast<Kind>(code & 3); }
/// Beyond any table, unless it is an integer from 0.
Code integer_of(Code code) { return kind_of(code) == kIntegerCode ? code >> 2 : ~Code{0}; }

/// Each call to Prolog is a good part of what a constant costs, so the likelier type comes first.
std::optional<Code> simple_code(term_t term, bool expects_atom = true) {
  constexpr std::int64_t kLargest = std::int64_t{1} << 60;
  atom_t atom = 0;
  if (expects_atom && PL_get_atom(term, &atom)) return code_for(kAtomCode, atom);
  std::int64_t value = 0;
  if (PL_is_integer(term) && PL_get_int64(term, &value) && value < kLargest && value > -kLargest) {
    return code_for(kIntegerCode, value);
  }
  if (!expects_atom && PL_get_atom(term, &atom)) return code_for(kAtomCode, atom);
  return std::nullopt;
}

}  // namespace

Symbols::~Symbols() {
  for (const Code code : codes_.keys()) {
    if (kind_of(code) == kAtomCode) PL_unregister_atom(code >> 2);
  }
}

Code Symbols::code_of(term_t term) {
  std::optional<Code> code = simple_code(term, had_atom_);
  if (!code) {
    if (!PL_is_ground(term)) throw Error(Fault::Unbound, "an answer is not ground");
    code = code_for(kOtherCode, others_.insert(term).number);
  }
  had_atom_ = kind_of(*code) == kAtomCode;
  return *code;
}

Id Symbols::insert_code(Code code) {
  const Code integer = integer_of(code);
  if (integer < by_integer_.size() && by_integer_[integer] >= 0) return by_integer_[integer];
  const Index before = size();
  const int id = codes_.insert(code);
  if (id == before && kind_of(code) == kAtomCode) PL_register_atom(code >> 2);
  if (integer < kIntegersPerSymbol * static_cast<Code>(size())) {
    if (integer >= by_integer_.size()) by_integer_.resize(2 * integer + 1, -1);
    by_integer_[integer] = id;
  }
  return id;
}

Id Symbols::insert(term_t term) { return insert_code(code_of(term)); }

/// An atom cannot wait, since nothing would keep it from being collected.
void Symbols::Sequence::add(term_t term) {
  const Code code = symbols_.code_of(term);
  const CountedVector<int>& table = symbols_.by_integer_;
  const bool waits = table.size() > kCachedIntegers && integer_of(code) < table.size();
  if (!waits || waiting_count_ == length(waiting_)) settle();
  if (!waits) return ids_.push_back(symbols_.insert_code(code));
  prefetch(&table[integer_of(code)]);
  waiting_[waiting_count_++] = code;
}

void Symbols::Sequence::settle() {
  for (Index k = 0; k < waiting_count_; ++k) ids_.push_back(symbols_.insert_code(waiting_[k]));
  waiting_count_ = 0;
}

CountedVector<Id> Symbols::Sequence::take() {
  settle();
  return std::move(ids_);
}

std::optional<Id> Symbols::find(term_t term) {
  const std::optional<Code> code = simple_code(term);
  const int id = codes_.find(code ? *code : code_for(kOtherCode, others_.find(term)));
  return id < 0 ? std::nullopt : std::optional<Id>(id);
}

bool Symbols::unify(Id id, term_t term) const {
  const Code code = codes_.keys()[id];
  if (kind_of(code) == kAtomCode) return PL_unify_atom(term, code >> 2);
  if (kind_of(code) == kIntegerCode)
    return PL_unify_int64(term, static_cast<std::int64_t>(code) >> 2);
  return others_.unify(static_cast<int>(code >> 2), term);
}

void Symbols::put(Id id, term_t term) const {
  const Code code = codes_.keys()[id];
  if (kind_of(code) == kAtomCode) return must(PL_put_atom(term, code >> 2));
  if (kind_of(code) == kIntegerCode)
    return must(PL_put_int64(term, static_cast<std::int64_t>(code) >> 2));
  others_.put(static_cast<int>(code >> 2), term);
}

std::optional<Index> Symbols::small_integer(Id id) const {
  const Code code = codes_.keys()[id];
  if (kind_of(code) != kIntegerCode) return std::nullopt;
  return static_cast<std::int64_t>(code) >> 2;
}

}  // namespace tprism::binding
