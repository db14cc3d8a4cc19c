#include "binding/shared_terms.hpp"

#include <algorithm>

#include "binding/terms.hpp"

namespace tprism::binding {
namespace {

constexpr Index kLongestInPlace = 16;

bool is_shared(words::Word word) { return words::tag_of(word) == words::kShared; }

}  // namespace

WordSet::~WordSet() {
  for (Index number = 0; number < set_.size(); ++number) {
    for (const words::Word word : set_[number]) {
      if (words::tag_of(word) == words::kAtom) PL_unregister_atom(words::value_of(word));
    }
  }
}

std::pair<int, bool> WordSet::insert(words::Words words) {
  if (stored_ + words.size() > reserved_) {
    reserved_ = 2 * (stored_ + words.size());
    reservation_ = Reservation();
    reservation_ = Reservation(reserved_ * Index{sizeof(words::Word)});
  }
  const std::pair<int, bool> found = set_.insert(words);
  if (!found.second) return found;
  stored_ += words.size();
  for (const words::Word word : words) {
    if (words::tag_of(word) == words::kAtom) PL_register_atom(words::value_of(word));
  }
  return found;
}

SharedTerms::~SharedTerms() {
  for (record_t record : records_) PL_erase(record);
}

words::Word SharedTerms::rare_word(term_t atomic) {
  const auto [entry, is_new] = by_text_.try_emplace(get_text(atomic), records_.size());
  if (is_new) records_.push_back(PL_record(atomic));
  return words::tagged(words::kRare, entry->second);
}

Index SharedTerms::first_inside(const std::vector<Word>& words, Index first) {
  static const Word kQualifies =
      words::tagged(words::kFunctor, PL_new_functor(PL_new_atom(":"), 2));
  const bool is_qualified = length(words) > first + 1 && words[first] == kQualifies &&
                            words::tag_of(words[first + 1]) == words::kAtom;
  return first + (is_qualified ? 3 : 1);
}

/// From the end, so that a functor finds its arguments done. They lie from `done` on.
void SharedTerms::shorten(std::vector<Word>& words, Index first) {
  const Index inside = first_inside(words, first);
  Index at = length(words) - 1;
  if (at - inside < kLongestInPlace) {
    // A shared word is long itself, and so is any compound around it.
    const auto is_functor = [](Word word) { return words::tag_of(word) == words::kFunctor; };
    const auto functor =
        std::find_if(words.begin() + std::min(inside, at), words.end(), is_functor);
    if (std::none_of(functor, words.end(), is_shared)) return;
  }
  Index done = length(words);
  parts_.clear();
  for (; at >= inside; --at) {
    const Word word = words[--done] = words[at];
    Part part{1, words::tag_of(word) != words::kVariable, is_shared(word)};
    const bool is_compound = words::tag_of(word) == words::kFunctor;
    for (auto left = is_compound ? PL_functor_arity(words::value_of(word)) : 0; left > 0; --left) {
      const Part& inner = parts_.back();
      part = {part.length + inner.length, part.is_ground && inner.is_ground,
              part.has_shared || inner.has_shared};
      parts_.pop_back();
    }
    if (is_compound && part.is_ground && (part.has_shared || part.length > kLongestInPlace)) {
      const int number = compounds_.insert({&words[done], part.length}).first;
      words[done += part.length - 1] = words::tagged(words::kShared, number);
      part = {1, true, true};
    }
    parts_.push_back(part);
  }
  words.erase(words.begin() + inside, words.begin() + done);
}

std::vector<SharedTerms::Known> SharedTerms::known_parts(term_t term, words::Words spelled,
                                                         Index most) const {
  std::vector<Known> known;
  std::vector<std::pair<term_t, words::Words>> open{{term, spelled}};
  for (Index next = 0; next < length(open) && length(known) < most; ++next) {
    const auto [compound, parts] = open[next];
    int position = 1;
    for (const Word* at = parts.begin() + 1; at != parts.end() && length(known) < most;
         ++position) {
      const words::Words part = words::term_at(at);
      at = part.end();
      if (std::none_of(part.begin(), part.end(), is_shared)) continue;
      const term_t inner = argument(compound, position);
      if (is_shared(part[0])) known.push_back({inner, part[0]});
      open.emplace_back(inner, is_shared(part[0]) ? compound_of(part[0]) : part);
    }
  }
  return known;
}

}  // namespace tprism::binding
