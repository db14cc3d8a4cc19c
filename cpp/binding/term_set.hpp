#pragma once

#include <memory>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "binding/term_words.hpp"
#include "binding/terms.hpp"
#include "support/memory.hpp"

namespace tprism::binding {

/// Numbers Prolog terms up to the names of their variables, and gives them back. It does the work
/// of a trie in a fraction of the time and memory.
class TermSet {
 public:
  using Word = words::Word;

  /// Strings and numbers that do not fit a word. Sets that share them spell a term alike.
  struct Rarities {
    Rarities() = default;
    Rarities(const Rarities&) = delete;
    Rarities& operator=(const Rarities&) = delete;
    ~Rarities();

    std::unordered_map<std::string, Word> by_text;
    std::vector<record_t> records;
  };

  TermSet() = default;
  explicit TermSet(std::shared_ptr<Rarities> rare) : rare_(std::move(rare)) {}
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
  Found insert_ground(words::Words term, Index context = 0);
  /// -1 if it is absent.
  int find(term_t term, Index context = 0);
  /// With fresh variables.
  term_t term(int number) const;
  void put(int number, term_t term) const;
  bool unify(int number, term_t term) const;
  Index size() const { return set_.size(); }
  /// Both are good until the set is next used.
  words::Words words_of(int number) const {
    return {set_[number].begin() + 1, set_[number].size() - 1};
  }
  words::Words spell(term_t term);

 private:
  void encode(term_t term, Index context);
  void encode_atomic(term_t term, int type);
  Found insert_encoded();

  SequenceSet set_;
  std::shared_ptr<Rarities> rare_ = std::make_shared<Rarities>();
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
