#pragma once

#include <optional>
#include <vector>

#include "support/key_index.hpp"
#include "terms/id.hpp"

namespace tprism {

/// Numbers ground terms densely, in order of arrival. A compound is its functor and the numbers of
/// its arguments, so equal terms have equal numbers, and building or matching one costs a lookup.
class Terms {
 public:
  /// An Opaque term is one whose value only the front end knows, such as a string.
  enum class Kind : Word { Integer, Atom, Float, Compound, Opaque };

  static constexpr Id kAbsent = ~Id{0};
  /// Integers of this size or more are opaque.
  static constexpr Index kIntegerBound = Index{1} << 59;

  struct Compound {
    Word functor;
    Span<const Id> arguments;
  };

  Index size() const { return length(codes_); }

  Id integer(Index value) {
    const auto place = static_cast<Word>(value);
    return place < by_integer_.size() && by_integer_[place] != kAbsent ? by_integer_[place]
                                                                       : new_integer(value);
  }
  /// Atoms, functors and opaque terms are words that the front end chooses.
  Id leaf(Kind kind, Word value) { return insert(code_for(kind, value)); }
  Id real(double value);
  Id compound(Word functor, Span<const Id> arguments);

  /// These give kAbsent for a term that has no number.
  Id find_integer(Index value) const;
  Id find_leaf(Kind kind, Word value) const { return find(code_for(kind, value)); }
  Id find_real(double value) const;
  Id find_compound(Word functor, Span<const Id> arguments) const;

  Kind kind(Id id) const { return static_cast<Kind>(codes_[id] & kKindMask); }
  Index integer_of(Id id) const { return static_cast<Index>(codes_[id]) >> kKindBits; }
  Word leaf_of(Id id) const { return codes_[id] >> kKindBits; }
  double real_of(Id id) const;
  /// Good until the next insertion.
  Compound compound_of(Id id) const;

  /// The standard order of terms, as a sign. Nothing where only the front end can tell.
  std::optional<int> compare(Id left, Id right) const;

  /// Says that about `count` integers from 0 to `highest` are coming.
  void expect_integers(Index highest, Index count);
  void prefetch_integer(Index value) const;
  /// Forgets all terms but the first so many.
  void truncate(Index count);

 private:
  static constexpr int kKindBits = 3;
  static constexpr Word kKindMask = (1U << kKindBits) - 1;

  static Word code_for(Kind kind, Word value) {
    return value << kKindBits | static_cast<Word>(kind);
  }

  Id new_integer(Index value);
  Id append(Word code);
  Id insert(Word code);
  Id find(Word code) const;
  Word hash_of(Id id) const;
  bool is_hashed(Id id) const;
  void make_room();
  void rehash(Index slot_count);
  template <class IsSame>
  Word probe(Word hash, const IsSame& is_same) const;

  CountedVector<Word> codes_;
  /// Small integers have their numbers here, and all other terms in `slots_`.
  CountedVector<Id> by_integer_;
  CountedVector<Id> slots_;
  Index hashed_ = 0;
  /// A float's two halves; or a compound's arity, the halves of its functor, and its arguments.
  CountedVector<Id> parts_;
};

}  // namespace tprism
