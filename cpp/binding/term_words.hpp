#pragma once

#include "binding/swipl.hpp"
#include "support/sequence_set.hpp"

/// A term as its parts in prefix order, each a word with a tag in its low bits.
namespace tprism::binding::words {

using Word = SequenceSet::Word;
using Words = Span<const Word>;

enum Tag : Word { kAtom, kInteger, kFunctor, kVariable, kRare, kShared };
constexpr int kTagBits = 3;

inline Word tagged(Tag tag, Word value) { return value << kTagBits | tag; }
inline Tag tag_of(Word word) { return static_cast<Tag>(word & ((1U << kTagBits) - 1)); }
inline Word value_of(Word word) { return word >> kTagBits; }

/// The term that starts at `first`.
inline Words term_at(const Word* first) {
  const Word* end = first;
  for (std::size_t waiting = 1; waiting > 0; --waiting, ++end) {
    if (tag_of(*end) == kFunctor) waiting += PL_functor_arity(value_of(*end));
  }
  return {first, end - first};
}

}  // namespace tprism::binding::words
