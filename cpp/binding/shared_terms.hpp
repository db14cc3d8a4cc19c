#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "binding/term_words.hpp"
#include "support/memory.hpp"

namespace tprism::binding {

/// Sequences of words, which keep their atoms alive and count against the memory limit.
class WordSet {
 public:
  WordSet() = default;
  WordSet(const WordSet&) = delete;
  WordSet& operator=(const WordSet&) = delete;
  ~WordSet();

  std::pair<int, bool> insert(words::Words words);
  int find(words::Words words) const { return set_.find(words); }
  words::Words operator[](Index number) const { return set_[number]; }
  Index size() const { return set_.size(); }

 private:
  SequenceSet set_;
  Reservation reservation_;
  Index reserved_ = 0;
  Index stored_ = 0;
};

/// The parts of terms that are spelled as one word: strings, large numbers and long ground
/// compounds. So a goal that carries a list is short, and a list shares its tails.
class SharedTerms {
 public:
  using Word = words::Word;

  /// A long compound as Prolog holds it, which need not be read again.
  struct Known {
    term_t term;
    Word word;
  };

  SharedTerms() = default;
  SharedTerms(const SharedTerms&) = delete;
  SharedTerms& operator=(const SharedTerms&) = delete;
  ~SharedTerms();

  Word rare_word(term_t atomic);
  record_t record_of(Word word) const { return records_[words::value_of(word)]; }
  bool has_compounds() const { return compounds_.size() > 0; }
  /// Good until the next compound is added.
  words::Words compound_of(Word word) const {
    return compounds_[static_cast<Index>(words::value_of(word))];
  }

  /// Replaces the long compounds inside the term that starts at `first`. One that is only qualified
  /// with a module stays.
  void shorten(std::vector<Word>& words, Index first);
  /// Where the arguments start. The term need not be complete.
  static Index first_inside(const std::vector<Word>& words, Index first);
  /// The first `most` long compounds of a term that is an instance of `spelled`, outermost first.
  std::vector<Known> known_parts(term_t term, words::Words spelled, Index most) const;

 private:
  struct Part {
    Index length;
    bool is_ground;
    bool has_shared;
  };

  std::unordered_map<std::string, Word> by_text_;
  std::vector<record_t> records_;
  WordSet compounds_;
  std::vector<Part> parts_;
};

}  // namespace tprism::binding
