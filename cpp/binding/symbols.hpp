#pragma once

#include <array>
#include <mutex>
#include <string>
#include <unordered_map>

#include "binding/handle.hpp"
#include "terms/terms.hpp"

namespace tprism::binding {

/// The numbering of terms, with its way to and from Prolog.
class Symbols {
 public:
  /// Inserts many terms. The integers of a large table wait a little, while it is fetched.
  class Sequence {
   public:
    Sequence(Symbols& symbols, CountedVector<Id>& ids) : symbols_(symbols), ids_(ids) {}

    void add(term_t term);
    void finish();

   private:
    Symbols& symbols_;
    CountedVector<Id>& ids_;
    std::array<Index, 64> waiting_;
    Index waiting_count_ = 0;
    bool had_atom_ = true;
  };

  Symbols() = default;
  Symbols(const Symbols&) = delete;
  Symbols& operator=(const Symbols&) = delete;
  ~Symbols() { release_from(0); }

  Terms& terms() { return terms_; }
  Index size() const { return terms_.size(); }
  /// The term must be ground.
  Id insert(term_t term) { return number(term, true); }
  Id insert_atom(atom_t atom);
  /// Terms::kAbsent for a term that has no number.
  Id find(term_t term) { return number(term, false); }
  bool unify(Id id, term_t term) const;
  void put(Id id, term_t term) const;

  /// Says that something outside the thread's cache may use any number given so far.
  void protect() { protected_ = size(); }
  /// Forgets the terms that came after the first so many, unless they are protected.
  void truncate(Index count);

  /// Held by whatever uses the symbols or their relations, since threads may share a matrix.
  std::unique_lock<std::recursive_mutex> lock() { return std::unique_lock(mutex_); }

 private:
  Id number(term_t term, bool adds);
  Id number_leaf(term_t term, bool adds);
  Id number_opaque(term_t term, bool adds);
  bool unify_compound(Id id, term_t term) const;
  void release_from(Index first);

  Terms terms_;
  Index protected_ = 0;
  /// Strings and large numbers, by their written form.
  std::unordered_map<std::string, Word> opaque_;
  std::vector<record_t> records_;
  std::recursive_mutex mutex_;
};

template <>
inline constexpr const char* kHandleName<Symbols> = "tprism_symbols";

/// Its value, if the engine can hold it as one.
std::optional<Index> get_small_integer(term_t term);

}  // namespace tprism::binding
