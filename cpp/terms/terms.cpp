#include "terms/terms.hpp"

#include <cmath>
#include <cstring>

#include "support/error.hpp"
#include "support/prefetch.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

constexpr Index kIntegersPerTerm = 4;
constexpr Index kFewestIntegers = 1 << 10;
constexpr Index kCompoundHeader = 3;

Word mixed(Word hash, Word part) {
  hash = (hash ^ part) * 0x9e3779b97f4a7c15;
  return hash ^ (hash >> 32);
}

Word hash_of_compound(Word functor, Span<const Id> arguments) {
  Word hash = mixed(0, functor);
  for (const Id argument : arguments) hash = mixed(hash, argument);
  return hash;
}

Word bits_of(double value) {
  Word bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

Word joined(const Id* halves) { return halves[0] | Word{halves[1]} << 32; }

template <class T>
int sign_of(T left, T right) {
  return static_cast<int>(left > right) - static_cast<int>(left < right);
}

}  // namespace

template <class IsSame>
Word Terms::probe(Word hash, const IsSame& is_same) const {
  const Word mask = slots_.size() - 1;
  Word at = hash & mask;
  while (slots_[at] != kAbsent && !is_same(slots_[at])) at = (at + 1) & mask;
  return at;
}

Word Terms::hash_of(Id id) const {
  if (kind(id) == Kind::Float) return mixed(1, bits_of(real_of(id)));
  if (kind(id) != Kind::Compound) return mixed(0, codes_[id]);
  const Compound term = compound_of(id);
  return hash_of_compound(term.functor, term.arguments);
}

bool Terms::is_hashed(Id id) const {
  return kind(id) != Kind::Integer || static_cast<Word>(integer_of(id)) >= by_integer_.size();
}

void Terms::rehash(Index slot_count) {
  slots_ = CountedVector<Id>(slot_count, kAbsent);
  hashed_ = 0;
  for (Id id = 0; id < size(); ++id) {
    if (!is_hashed(id)) continue;
    slots_[probe(hash_of(id), [](Id /*other*/) { return false; })] = id;
    ++hashed_;
  }
}

void Terms::make_room() {
  if (2 * hashed_ >= length(slots_)) rehash(std::max<Index>(64, 2 * length(slots_)));
}

Id Terms::append(Word code) {
  if (size() == std::numeric_limits<int>::max()) {
    throw Error(Fault::Memory, "there would be more than 2^31 distinct terms");
  }
  codes_.push_back(code);
  return static_cast<Id>(size() - 1);
}

Id Terms::find(Word code) const {
  if (slots_.empty()) return kAbsent;
  return slots_[probe(mixed(0, code), [&](Id id) { return codes_[id] == code; })];
}

Id Terms::insert(Word code) {
  make_room();
  Id& slot = slots_[probe(mixed(0, code), [&](Id id) { return codes_[id] == code; })];
  if (slot == kAbsent) {
    slot = append(code);
    ++hashed_;
  }
  return slot;
}

void Terms::expect_integers(Index highest, Index count) {
  if (highest < length(by_integer_) ||
      highest >= std::max(kFewestIntegers, kIntegersPerTerm * (size() + count))) {
    return;
  }
  by_integer_.resize(std::max(highest + 1, 2 * length(by_integer_)), kAbsent);
  for (const Id id : slots_) {
    if (id != kAbsent && !is_hashed(id)) by_integer_[integer_of(id)] = id;
  }
}

void Terms::prefetch_integer(Index value) const {
  if (static_cast<Word>(value) < by_integer_.size()) prefetch(&by_integer_[value]);
}

Id Terms::new_integer(Index value) {
  if (value >= 0) expect_integers(value, 0);
  const Word code = code_for(Kind::Integer, value);
  if (static_cast<Word>(value) >= by_integer_.size()) return insert(code);
  if (by_integer_[value] == kAbsent) by_integer_[value] = append(code);
  return by_integer_[value];
}

Id Terms::find_integer(Index value) const {
  return static_cast<Word>(value) < by_integer_.size() ? by_integer_[value]
                                                       : find(code_for(Kind::Integer, value));
}

Id Terms::find_real(double value) const {
  if (slots_.empty()) return kAbsent;
  return slots_[probe(mixed(1, bits_of(value)), [&](Id id) {
    return kind(id) == Kind::Float && bits_of(real_of(id)) == bits_of(value);
  })];
}

Id Terms::real(double value) {
  if (const Id known = find_real(value); known != kAbsent) return known;
  make_room();
  const Word bits = bits_of(value);
  const Word start = parts_.size();
  parts_.insert(parts_.end(), {static_cast<Id>(bits), static_cast<Id>(bits >> 32)});
  const Id id = append(code_for(Kind::Float, start));
  ++hashed_;
  return slots_[probe(hash_of(id), [](Id /*other*/) { return false; })] = id;
}

double Terms::real_of(Id id) const {
  const Word bits = joined(&parts_[leaf_of(id)]);
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

Id Terms::find_compound(Word functor, Span<const Id> arguments) const {
  if (slots_.empty()) return kAbsent;
  return slots_[probe(hash_of_compound(functor, arguments), [&](Id id) {
    if (kind(id) != Kind::Compound) return false;
    const Compound other = compound_of(id);
    return other.functor == functor &&
           std::equal(arguments.begin(), arguments.end(), other.arguments.begin());
  })];
}

Id Terms::compound(Word functor, Span<const Id> arguments) {
  if (const Id known = find_compound(functor, arguments); known != kAbsent) return known;
  make_room();
  const Word start = parts_.size();
  parts_.insert(parts_.end(), {static_cast<Id>(arguments.size()), static_cast<Id>(functor),
                               static_cast<Id>(functor >> 32)});
  parts_.insert(parts_.end(), arguments.begin(), arguments.end());
  const Id id = append(code_for(Kind::Compound, start));
  ++hashed_;
  return slots_[probe(hash_of(id), [](Id /*other*/) { return false; })] = id;
}

Terms::Compound Terms::compound_of(Id id) const {
  const Id* header = &parts_[leaf_of(id)];
  return {joined(header + 1), {header + kCompoundHeader, header[0]}};
}

std::optional<int> Terms::compare(Id left, Id right) const {
  while (left != right) {
    const Kind shared = kind(left);
    if (shared != kind(right)) return std::nullopt;
    if (shared == Kind::Integer) return sign_of(integer_of(left), integer_of(right));
    if (shared == Kind::Float) {
      // Distinct floats that neither precede nor follow each other are NaN or zeros.
      const int sign = sign_of(real_of(left), real_of(right));
      return sign != 0 ? std::optional(sign) : std::nullopt;
    }
    if (shared != Kind::Compound) return std::nullopt;
    const Compound first = compound_of(left);
    const Compound second = compound_of(right);
    if (first.functor != second.functor) return std::nullopt;
    const auto differing =
        std::mismatch(first.arguments.begin(), first.arguments.end(), second.arguments.begin());
    left = *differing.first;
    right = *differing.second;
  }
  return 0;
}

void Terms::truncate(Index count) {
  Word parts_end = parts_.size();
  for (auto id = static_cast<Id>(count); id < size(); ++id) {
    if (kind(id) == Kind::Float || kind(id) == Kind::Compound)
      parts_end = std::min(parts_end, leaf_of(id));
  }
  // All the room is given back before any is taken.
  codes_.resize(std::min(count, size()));
  parts_.resize(parts_end);
  by_integer_ = CountedVector<Id>();
  slots_ = CountedVector<Id>();
  const Unlimited unlimited;
  codes_.shrink_to_fit();
  parts_.shrink_to_fit();
  Index slot_count = 64;
  while (slot_count <= 2 * size()) slot_count *= 2;
  rehash(slot_count);
}

}  // namespace tprism
