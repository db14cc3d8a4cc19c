#include "binding/term_set.hpp"

#include <algorithm>

namespace tprism::binding {
namespace {

using namespace words;

/// A term this long is checked for cycles before it is read further.
constexpr std::size_t kLongTerm = 1 << 12;

}  // namespace

TermSet::~TermSet() {
  for (Index number = 0; number < set_.size(); ++number) {
    for (const Word word : set_[number]) {
      if (tag_of(word) == kAtom) PL_unregister_atom(value_of(word));
    }
  }
}

TermSet::Rarities::~Rarities() {
  for (record_t record : records) PL_erase(record);
}

TermSet::Found TermSet::insert(term_t term, Index context) {
  encode(term, context);
  return insert_encoded();
}

TermSet::Found TermSet::insert_ground(Words term, Index context) {
  words_.assign(1, tagged(kInteger, context));
  words_.insert(words_.end(), term.begin(), term.end());
  variables_.clear();
  return insert_encoded();
}

TermSet::Found TermSet::insert_encoded() {
  if (stored_ + length(words_) > reserved_) {
    reserved_ = 2 * (stored_ + length(words_));
    reservation_ = Reservation();
    reservation_ = Reservation(reserved_ * Index{sizeof(Word)});
  }
  const auto [number, is_new] = set_.insert({words_.data(), length(words_)});
  if (is_new) {
    stored_ += length(words_);
    for (const Word word : words_) {
      if (tag_of(word) == kAtom) PL_register_atom(value_of(word));
    }
  }
  return {number, is_new, variables_.empty()};
}

int TermSet::find(term_t term, Index context) {
  encode(term, context);
  return set_.find({words_.data(), length(words_)});
}

Words TermSet::spell(term_t term) {
  encode(term, 0);
  return {words_.data() + 1, length(words_) - 1};
}

void TermSet::encode(term_t term, Index context) {
  words_.assign(1, tagged(kInteger, context));
  variables_.clear();
  open_.clear();
  const ScratchTerms scratch;
  const term_t current = scratch.term();
  must(PL_put_term(current, term));
  while (true) {
    // Asking an atom for its type would read its entry, which is seldom in the cache.
    if (atom_t atom = 0; PL_get_atom(current, &atom)) {
      words_.push_back(tagged(kAtom, atom));
    } else if (const int type = PL_term_type(current);
               type == PL_TERM || type == PL_LIST_PAIR || type == PL_DICT) {
      functor_t functor = 0;
      must(PL_get_functor(current, &functor));
      words_.push_back(tagged(kFunctor, functor));
      if (const std::size_t arity = PL_functor_arity(functor); arity > 0) {
        open_.push_back({PL_copy_term_ref(current), 1, arity});
        must(open_.back().compound != 0);
      }
    } else {
      encode_atomic(current, type);
    }
    if (words_.size() == kLongTerm)
      must(PL_is_acyclic(term) || PL_type_error("acyclic_term", term));
    if (open_.empty()) break;
    Open& top = open_.back();
    must(PL_get_arg(top.next, top.compound, current));
    if (top.next++ == top.arity) open_.pop_back();
  }
}

void TermSet::encode_atomic(term_t term, int type) {
  if (type == PL_VARIABLE) {
    must(!PL_is_attvar(term) || PL_type_error("free_of_attvar", term));
    const auto same = [term](term_t other) { return PL_compare(term, other) == 0; };
    const auto found = std::find_if(variables_.begin(), variables_.end(), same);
    words_.push_back(tagged(kVariable, found - variables_.begin()));
    if (found == variables_.end()) variables_.push_back(PL_copy_term_ref(term));
    return must(variables_.back() != 0);
  }
  constexpr std::int64_t kLargest = std::int64_t{1} << 59;
  if (std::int64_t value = 0;
      type == PL_INTEGER && PL_get_int64(term, &value) && value < kLargest && value > -kLargest) {
    return words_.push_back(tagged(kInteger, value));
  }
  const auto [entry, is_new] = rare_->by_text.try_emplace(get_text(term), rare_->records.size());
  if (is_new) rare_->records.push_back(PL_record(term));
  words_.push_back(tagged(kRare, entry->second));
}

term_t TermSet::term(int number) const {
  const term_t result = new_term();
  must(unify(number, result));
  return result;
}

/// A compound of atoms and integers is built in one call, which is several times faster.
void TermSet::put(int number, term_t term) const {
  const Span<const Word> words = set_[number];
  const auto is_simple = [](Word word) {
    return tag_of(word) == kAtom || tag_of(word) == kInteger;
  };
  if (words.size() < 3 || !std::all_of(words.begin() + 2, words.end(), is_simple)) {
    return must(PL_put_term(term, this->term(number)));
  }
  const ScratchTerms scratch;
  const term_t parts = new_terms(words.size() - 2);
  for (Index k = 2; k < words.size(); ++k) {
    must(tag_of(words[k]) == kAtom
             ? PL_put_atom(parts + k - 2, value_of(words[k]))
             : PL_put_int64(parts + k - 2, static_cast<std::int64_t>(words[k]) >> kTagBits));
  }
  must(PL_cons_functor_v(term, value_of(words[1]), parts));
}

bool TermSet::unify(int number, term_t term) const {
  const Span<const Word> words = set_[number];
  std::vector<term_t> waiting{term};
  std::vector<term_t> variables;
  const ScratchTerms scratch;
  for (Index k = 1; k < words.size(); ++k) {
    const term_t place = waiting.back();
    waiting.pop_back();
    const Word value = value_of(words[k]);
    bool matches = true;
    switch (tag_of(words[k])) {
      case kAtom: matches = PL_unify_atom(place, value); break;
      case kInteger:
        matches = PL_unify_int64(place, static_cast<std::int64_t>(words[k]) >> kTagBits);
        break;
      case kRare:
        matches =
            PL_recorded(rare_->records[value], scratch.term()) && PL_unify(place, scratch.term());
        break;
      case kVariable:
        if (value == variables.size()) variables.push_back(place);
        matches = PL_unify(place, variables[value]);
        break;
      case kFunctor:
        if (!PL_unify_compound(place, value)) return false;
        for (auto position = static_cast<int>(PL_functor_arity(value)); position > 0; --position) {
          waiting.push_back(argument(place, position));
        }
    }
    if (!matches) return false;
  }
  return true;
}

}  // namespace tprism::binding
