#include "binding/terms.hpp"

#include <algorithm>

#include "support/error.hpp"

namespace tprism::binding {
namespace {

/// Each level of a list takes a frame of the C stack, whose overflow cannot be caught.
void check_nesting(const Shape& shape) {
  constexpr Index kDeepest = 1000;
  if (length(shape) > kDeepest) throw Error(Fault::Limit, "lists may nest at most 1,000 deep");
}

void append_nested(term_t term, const Shape& shape, Index axis, std::vector<double>& entries) {
  const auto mismatch = [&](const std::string& found) {
    return Error(Fault::Mismatch, "the shape is " + to_string(shape) + ", but at depth " +
                                      std::to_string(axis + 1) + " there is " + found);
  };
  if (axis == length(shape)) {
    if (PL_is_list(term)) throw mismatch("a list in place of a number");
    return entries.push_back(get_number(term));
  }
  if (PL_is_number(term)) throw mismatch("a number in place of a list");
  std::size_t count = 0;
  if (PL_skip_list(term, 0, &count) == PL_CYCLIC_TERM) must(PL_type_error("list", term));
  for_each_element(term, [&](term_t element) { append_nested(element, shape, axis + 1, entries); });
  if (static_cast<Index>(count) != shape[axis])
    throw mismatch("a list of " + std::to_string(count));
}

term_t nested_from(const double* entries, const Shape& shape, const std::vector<Index>& strides,
                   Index axis) {
  if (axis == length(shape)) return make_float(*entries);
  return make_list(shape[axis], [&](Index k) {
    return nested_from(entries + k * strides[axis], shape, strides, axis + 1);
  });
}

std::string converted(term_t term, unsigned conversion) {
  const PlStringBuffers buffers;
  std::size_t size = 0;
  char* text = nullptr;
  must(PL_get_nchars(term, &size, &text, conversion | CVT_EXCEPTION | REP_UTF8 | BUF_STACK));
  return {text, size};
}

}  // namespace

term_t new_term() {
  const term_t term = PL_new_term_ref();
  must(term != 0);
  return term;
}

term_t new_terms(Index count) {
  const term_t first = PL_new_term_refs(static_cast<int>(count));
  must(first != 0);
  return first;
}

term_t argument(term_t compound, int position) {
  const term_t term = new_term();
  must(PL_get_arg(position, compound, term) || PL_type_error("compound", compound));
  return term;
}

std::vector<term_t> arguments_of(term_t callable) {
  std::size_t arity = 0;
  must(PL_get_name_arity(callable, nullptr, &arity) || PL_type_error("callable", callable));
  std::vector<term_t> terms(arity);
  for (int k = 0; k < length(terms); ++k) terms[k] = argument(callable, k + 1);
  return terms;
}

std::string_view name_of(term_t term) {
  atom_t name = 0;
  std::size_t arity = 0;
  must(PL_get_name_arity(term, &name, &arity) || PL_type_error("callable", term));
  std::size_t size = 0;
  const char* text = PL_atom_nchars(name, &size);
  return text == nullptr ? std::string_view() : std::string_view(text, size);
}

Index get_integer(term_t term) {
  std::int64_t value = 0;
  must(PL_get_int64_ex(term, &value));
  return value;
}

int get_below(term_t term, Index bound) {
  const Index value = get_integer(term);
  must((value >= 0 && value < bound) || PL_domain_error("position", term));
  return static_cast<int>(value);
}

double get_number(term_t term) {
  double value = 0;
  must(PL_get_float(term, &value) || PL_type_error("number", term));
  return value;
}

bool get_bool(term_t term) {
  int value = 0;
  must(PL_get_bool_ex(term, &value));
  return value != 0;
}

std::string get_text(term_t term) { return converted(term, CVT_WRITEQ); }

std::string get_canonical_text(term_t term) {
  return PL_is_string(term) ? '"' + converted(term, CVT_STRING)
                            : converted(term, CVT_WRITE_CANONICAL);
}

std::string get_string(term_t text) { return converted(text, CVT_ATOM | CVT_STRING); }

std::vector<Index> get_integers(term_t list) {
  std::vector<Index> values;
  for_each_element(list, [&](term_t element) { values.push_back(get_integer(element)); });
  return values;
}

std::vector<Index> get_positions(term_t list, Index size) {
  std::vector<Index> positions;
  for_each_element(list, [&](term_t position) { positions.push_back(get_below(position, size)); });
  std::sort(positions.begin(), positions.end());
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
  return positions;
}

Shape get_shape(term_t list) {
  Shape shape = get_integers(list);
  for (const Index extent : shape) must(extent > 0 || PL_domain_error("shape", list));
  return shape;
}

std::vector<double> get_nested(term_t lists, const Shape& shape) {
  check_nesting(shape);
  std::vector<double> entries;
  append_nested(lists, shape, 0, entries);
  return entries;
}

term_t make_integer(Index value) {
  const term_t term = new_term();
  must(PL_put_int64(term, value));
  return term;
}

term_t make_float(double value) {
  const term_t term = new_term();
  must(PL_put_float(term, value));
  return term;
}

term_t make_atom(const char* name) {
  const term_t term = new_term();
  must(PL_put_atom_chars(term, name));
  return term;
}

term_t make_string(const std::string& text) {
  const term_t term = new_term();
  must(PL_put_chars(term, PL_STRING | REP_UTF8, text.size(), text.data()));
  return term;
}

term_t make_compound(const char* name, std::initializer_list<term_t> arguments) {
  const term_t term = new_term();
  const atom_t atom = PL_new_atom(name);
  const functor_t functor = PL_new_functor(atom, arguments.size());
  PL_unregister_atom(atom);
  must(PL_put_functor(term, functor));
  int position = 0;
  for (const term_t value : arguments) must(PL_unify_arg(++position, term, value));
  return term;
}

term_t make_nested(const double* entries, const Shape& shape) {
  check_nesting(shape);
  return nested_from(entries, shape, strides_of(shape), 0);
}

}  // namespace tprism::binding
