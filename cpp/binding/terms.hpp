#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "binding/swipl.hpp"
#include "tensor/shape.hpp"

/// Reading and building Prolog terms. A term of the wrong type raises the ISO error.
namespace tprism::binding {

term_t new_term();
/// Consecutive ones.
term_t new_terms(Index count);

/// Frees the term references that are made while it lives. Nothing else may reset them: from
/// SWI-Prolog 9.3.7, naming one that does not exist aborts the process.
class ScratchTerms {
 public:
  ScratchTerms() = default;
  ScratchTerms(const ScratchTerms&) = delete;
  ScratchTerms& operator=(const ScratchTerms&) = delete;
  ~ScratchTerms() { PL_reset_term_refs(first_); }

  /// A reference of its own, for those who need just one.
  term_t term() const { return first_; }

 private:
  term_t first_ = new_term();
};

term_t argument(term_t compound, int position);
/// None, for an atom.
std::vector<term_t> arguments_of(term_t callable);
std::string_view name_of(term_t term);
Index get_integer(term_t term);
/// An integer from 0 to below `bound`.
int get_below(term_t term, Index bound);
double get_number(term_t term);
bool get_bool(term_t term);
/// As writeq/1 writes it.
std::string get_text(term_t term);
/// A text that no other atomic term has.
std::string get_canonical_text(term_t term);
std::string get_string(term_t text);
std::vector<Index> get_integers(term_t list);
/// Each below `size`. They come back sorted, and each once.
std::vector<Index> get_positions(term_t list, Index size);
/// Extents must be positive.
Shape get_shape(term_t list);
/// The entries of nested lists, which must have the shape.
std::vector<double> get_nested(term_t lists, const Shape& shape);

template <class Choice>
Choice get_choice(term_t term, const char* domain,
                  std::initializer_list<std::pair<std::string_view, Choice>> choices) {
  for (const auto& [name, choice] : choices) {
    if (name == name_of(term)) return choice;
  }
  PL_domain_error(domain, term);
  throw PlFail();
}

/// Calls `use(element)`. Term references that it makes last for one element.
template <class Use>
void for_each_element(term_t list, const Use& use) {
  const ScratchTerms scratch;
  const term_t element = scratch.term();
  const term_t rest = PL_copy_term_ref(list);
  while (PL_get_list(rest, element, rest)) {
    const ScratchTerms of_element;
    use(element);
  }
  if (PL_is_variable(rest)) must(PL_instantiation_error(rest));
  must(PL_get_nil(rest) || PL_type_error("list", list));
}

term_t make_integer(Index value);
term_t make_float(double value);
term_t make_atom(const char* name);
term_t make_string(const std::string& text);
term_t make_compound(const char* name, std::initializer_list<term_t> arguments);
term_t make_nested(const double* entries, const Shape& shape);

/// The list of `make(0)` to `make(count - 1)`.
template <class Make>
term_t make_list(Index count, const Make& make) {
  const term_t list = new_term();
  must(PL_put_nil(list));
  for (Index k = count - 1; k >= 0; --k) {
    const ScratchTerms scratch;
    must(PL_cons_list(list, make(k), list));
  }
  return list;
}

template <class Integer>
term_t make_integers(const std::vector<Integer>& values) {
  return make_list(length(values), [&](Index k) { return make_integer(values[k]); });
}

}  // namespace tprism::binding
