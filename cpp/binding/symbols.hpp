#pragma once

#include <array>
#include <mutex>
#include <optional>

#include "binding/handle.hpp"
#include "binding/term_set.hpp"
#include "relations/key_index.hpp"
#include "relations/row.hpp"

namespace tprism::binding {

/// Numbers the constants of relations that can be joined.
class Symbols {
 public:
  /// Inserts many terms. The integers of a large table wait a little, while it is fetched.
  class Sequence {
   public:
    explicit Sequence(Symbols& symbols) : symbols_(symbols) {}

    void add(term_t term);
    CountedVector<Id> take();

   private:
    void settle();

    Symbols& symbols_;
    CountedVector<Id> ids_;
    std::array<std::uint64_t, 64> waiting_{};
    Index waiting_count_ = 0;
  };

  Symbols() = default;
  Symbols(const Symbols&) = delete;
  Symbols& operator=(const Symbols&) = delete;
  ~Symbols();

  Index size() const { return codes_.size(); }
  /// The term must be ground.
  Id insert(term_t term);
  std::optional<Id> find(term_t term);
  bool unify(Id id, term_t term) const;
  void put(Id id, term_t term) const;
  std::optional<Index> small_integer(Id id) const;

  /// Held by whatever uses the symbols or their relations, since threads may share a matrix.
  std::unique_lock<std::recursive_mutex> lock() { return std::unique_lock(mutex_); }

 private:
  std::uint64_t code_of(term_t term);
  Id insert_code(std::uint64_t code);

  /// An atom, a small integer or one of `others_`, told by the two low bits.
  KeyIndex<std::uint64_t> codes_;
  /// Spares small integers the hash table; -1 where it does not know one.
  CountedVector<int> by_integer_;
  bool had_atom_ = true;
  TermSet others_;
  std::recursive_mutex mutex_;
};

template <>
inline constexpr const char* kHandleName<Symbols> = "tprism_symbols";

}  // namespace tprism::binding
