#include "binding/term_set.hpp"

#include <algorithm>

namespace tprism::binding {
namespace {

using namespace words;

/// A term this long is checked for cycles before it is read further.
constexpr std::size_t kLongTerm = 1 << 12;

/// A call usually has a part of its caller that is a step or two inside it, and else seldom one
/// that is many steps inside.
constexpr Index kNearestParts = 4;
constexpr Index kNearParts = 64;
constexpr Index kShortTerm = 32;

}  // namespace

TermSet::Found TermSet::insert(term_t term, Index context, const Near* near) {
  const ScratchTerms scratch;
  const auto known = [&](Index most) {
    return shared_->known_parts(near->term, near->set->words_of(near->number), most);
  };
  const std::vector<SharedTerms::Known> nearest =
      near != nullptr ? known(kNearestParts) : std::vector<SharedTerms::Known>();
  if (!encode(term, context, nearest, nearest.empty() ? -1 : kShortTerm))
    encode(term, context, known(kNearParts));
  shared_->shorten(words_, 1);
  return insert_encoded();
}

TermSet::Found TermSet::insert_whole(term_t term) {
  encode(term, 0);
  return insert_encoded();
}

TermSet::Found TermSet::insert_ground(Words term, Index context) {
  words_.assign(1, tagged(kInteger, context));
  for (const Word word : term) words_.push_back(word);
  variables_.clear();
  shared_->shorten(words_, 1);
  return insert_encoded();
}

TermSet::Found TermSet::insert_encoded() {
  const auto [number, is_new] = set_.insert({words_.data(), length(words_)});
  return {number, is_new, variables_.empty()};
}

Words TermSet::spell(term_t term) {
  encode(term, 0);
  return {words_.data() + 1, length(words_) - 1};
}

bool TermSet::encode(term_t term, Index context, const std::vector<SharedTerms::Known>& known,
                     Index most) {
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
      const bool is_inside =
          !known.empty() && length(words_) >= SharedTerms::first_inside(words_, 1);
      const auto same =
          std::find_if(known.begin(), known.end(), [&](const SharedTerms::Known& one) {
            return is_inside && PL_same_compound(one.term, current);
          });
      functor_t functor = 0;
      must(PL_get_functor(current, &functor));
      words_.push_back(same != known.end() ? same->word : tagged(kFunctor, functor));
      if (const std::size_t arity = PL_functor_arity(functor); arity > 0 && same == known.end()) {
        open_.push_back({PL_copy_term_ref(current), 1, arity});
        must(open_.back().compound != 0);
      }
    } else {
      encode_atomic(current, type);
    }
    if (words_.size() == kLongTerm)
      must(PL_is_acyclic(term) || PL_type_error("acyclic_term", term));
    if (open_.empty()) return true;
    if (length(words_) == most) return false;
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
  words_.push_back(shared_->rare_word(term));
}

term_t TermSet::term(int number) const {
  const term_t result = new_term();
  must(unify(number, result));
  return result;
}

bool TermSet::unify(int number, term_t term, const Near* near) const {
  const ScratchTerms scratch;
  std::vector<SharedTerms::Known> known;
  std::vector<term_t> waiting{term};
  std::vector<term_t> variables;
  std::vector<Words> rests{words_of(number)};
  while (!rests.empty()) {
    const Word word = rests.back()[0];
    rests.back() = {rests.back().begin() + 1, rests.back().size() - 1};
    if (rests.back().empty()) rests.pop_back();
    const term_t place = waiting.back();
    waiting.pop_back();
    const Word value = value_of(word);
    bool matches = true;
    switch (tag_of(word)) {
      case kAtom: matches = PL_unify_atom(place, value); break;
      case kInteger:
        matches = PL_unify_int64(place, static_cast<std::int64_t>(word) >> kTagBits);
        break;
      case kRare:
        matches = PL_recorded(shared_->record_of(word), scratch.term()) &&
                  PL_unify(place, scratch.term());
        break;
      case kVariable:
        if (value == variables.size()) variables.push_back(place);
        matches = PL_unify(place, variables[value]);
        break;
      case kShared: {
        if (near != nullptr)
          known = shared_->known_parts(near->term, near->set->words_of(near->number),
                                       kNearestParts * 2);
        near = nullptr;
        const auto same = std::find_if(known.begin(), known.end(),
                                       [word](const auto& one) { return one.word == word; });
        if (same != known.end()) {
          matches = PL_unify(place, same->term);
        } else {
          waiting.push_back(place);
          rests.push_back(shared_->compound_of(word));
        }
        break;
      }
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
