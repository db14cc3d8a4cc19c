#pragma once

#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "binding/terms.hpp"
#include "support/memory.hpp"
#include "support/sequence_set.hpp"

namespace tprism::binding {

/// Numbers Prolog terms up to the names of their variables, and gives them back. It does the work
/// of a trie in a fraction of the time and memory.
class TermSet {
 public:
  TermSet() = default;
  TermSet(const TermSet&) = delete;
  TermSet& operator=(const TermSet&) = delete;
  ~TermSet();

  struct Found {
    int number;
    bool is_new;
    bool is_ground;
  };
  /// Terms that differ in their `context` are distinct.
  Found insert(term_t term, Index context = 0);
  /// -1 if it is absent.
  int find(term_t term, Index context = 0);
  /// With fresh variables.
  term_t term(int number) const;
  void put(int number, term_t term) const;
  bool unify(int number, term_t term) const;
  Index size() const { return set_.size(); }

 private:
  using Word = SequenceSet::Word;

  void encode(term_t term, Index context);
  void encode_atomic(term_t term, int type);
  void keep_new(Span<const Word> words);

  SequenceSet set_;
  /// Strings and numbers that do not fit a word, by their text.
  std::unordered_map<std::string, Word> rare_numbers_;
  std::vector<record_t> rare_;
  Reservation reservation_;
  Index reserved_ = 0;
  Index stored_ = 0;
  std::vector<Word> words_;
  std::vector<term_t> variables_;
  struct Open {
    term_t compound;
    std::size_t next;
    std::size_t arity;
  };
  std::vector<Open> open_;
};

}  // namespace tprism::binding
