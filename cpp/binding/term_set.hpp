#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "binding/shared_terms.hpp"
#include "binding/terms.hpp"

namespace tprism::binding {

/// Numbers Prolog terms up to the names of their variables, and gives them back. It does the work
/// of a trie in a fraction of the time and memory.
class TermSet {
 public:
  using Word = words::Word;

  /// A term of the set as Prolog holds it. Those that share long parts with it are read quickly.
  struct Near {
    const TermSet* set;
    int number;
    term_t term;
  };

  TermSet() = default;
  /// Sets that have the same shared terms spell a term alike.
  explicit TermSet(std::shared_ptr<SharedTerms> shared) : shared_(std::move(shared)) {}

  struct Found {
    int number;
    bool is_new;
    bool is_ground;
  };
  /// Terms that differ in their `context` are distinct.
  Found insert(term_t term, Index context = 0, const Near* near = nullptr);
  /// With no part shared, as a template needs it.
  Found insert_whole(term_t term);
  Found insert_ground(words::Words term, Index context = 0);
  /// With fresh variables.
  term_t term(int number) const;
  bool unify(int number, term_t term, const Near* near = nullptr) const;
  Index size() const { return set_.size(); }
  /// Both are good until the set is next used.
  words::Words words_of(int number) const {
    return {set_[number].begin() + 1, set_[number].size() - 1};
  }
  words::Words spell(term_t term);

 private:
  /// False if it takes more than `most` words.
  bool encode(term_t term, Index context, const std::vector<SharedTerms::Known>& known = {},
              Index most = -1);
  void encode_atomic(term_t term, int type);
  Found insert_encoded();

  WordSet set_;
  std::shared_ptr<SharedTerms> shared_ = std::make_shared<SharedTerms>();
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
