#include "binding/pattern_reader.hpp"

#include <algorithm>
#include <numeric>

#include "equations/einsum.hpp"
#include "ops/reducers.hpp"
#include "support/error.hpp"

namespace tprism::binding {
namespace {

/// Positions and their products with these then stay within 64 bits.
constexpr Index kLargestFactor = Index{1} << 20;
constexpr Index kLargestRange = Index{1} << 32;
constexpr int kDeepestSum = 256;

functor_t functor_named(const char* name, int arity) {
  return PL_new_functor(PL_new_atom(name), arity);
}

enum class Sign { None, Plus, Minus, Times, Negation };

Sign sign_in(term_t term) {
  static const std::array<functor_t, 4> kFunctors = {functor_named("+", 2), functor_named("-", 2),
                                                     functor_named("*", 2), functor_named("-", 1)};
  functor_t functor = 0;
  if (!PL_is_compound(term) || !PL_get_functor(term, &functor)) return Sign::None;
  const auto* const found = std::find(kFunctors.begin(), kFunctors.end(), functor);
  return found == kFunctors.end() ? Sign::None : static_cast<Sign>(1 + (found - kFunctors.begin()));
}

Index bounded(term_t number, Index bound, term_t whole) {
  std::int64_t value = 0;
  must((PL_is_integer(number) && PL_get_int64(number, &value) && value <= bound &&
        value >= -bound) ||
       PL_domain_error("index_sum", whole));
  return value;
}

Operator get_operator(term_t term) {
  std::optional<Operator> op = operator_named(name_of(term));
  std::size_t arity = 0;
  must(PL_get_name_arity(term, nullptr, &arity));
  if (!op || arity != (op->takes_argument() ? 1 : 0)) {
    PL_domain_error("operator", term);
    throw PlFail();
  }
  if (arity == 1) op->argument = get_number(argument(term, 1));
  if (op->is<ops::Dropout>() && !(op->argument >= 0 && op->argument < 1)) {
    must(PL_domain_error("probability_below_one", argument(term, 1)));
  }
  return *op;
}

}  // namespace

const Pattern& PatternReader::read(term_t items, bool is_template, const Take& take,
                                   const Pick& pick) {
  static const functor_t kTensor = functor_named("tensor", 2);
  static const functor_t kSubgoal = functor_named("subgoal", 1);
  static const functor_t kRenamed = functor_named("subgoal", 2);
  pattern_.factors.clear();
  pattern_.operators.clear();
  pattern_.kept.clear();
  pattern_.sums.clear();
  pattern_.ranges.clear();
  pattern_.reductions.clear();
  pattern_.renamed.clear();
  pattern_.sums_the_rest = false;
  for_each_element(items, [&](term_t item) {
    functor_t functor = 0;
    must(PL_get_functor(item, &functor));
    if (functor == kTensor || functor == kRenamed) {
      take(functor == kRenamed, argument(item, 1));
      read_indices(argument(item, 2), is_template, pick);
    } else if (functor == kSubgoal) {
      take(true, argument(item, 1));
      pattern_.factors.push_back({false, {}});
    } else {
      read_other_word(item);
    }
  });
  return pattern_;
}

void PatternReader::read_other_word(term_t item) {
  const std::string_view word = name_of(item);
  const term_t first = argument(item, 1);
  if (word == "operator") {
    if (!PL_is_compound(first) || name_of(first) != "reindex")
      return pattern_.operators.push_back(get_operator(first));
    if (pattern_.renamed.empty()) pattern_.renamed = read_names(argument(first, 1));
  } else if (word == "axes") {
    pattern_.sums_the_rest = true;
    for_each_element(first, [&](term_t axis) {
      pattern_.kept.push_back(index_named(argument(axis, 1)));
      pattern_.ranges.emplace_back(pattern_.kept.back(), get_integer(argument(axis, 2)));
    });
  } else if (word == "keep") {
    for (const int name : read_names(first)) pattern_.kept.push_back(name);
  } else if (word == "reduce_by") {
    const int reducer = ops::Reducers::find(name_of(first));
    must((reducer >= 0 && PL_is_atom(first)) || PL_domain_error("reduction", first));
    pattern_.reductions.push_back({reducer, read_names(argument(item, 2))});
  } else {
    const Index extent = get_integer(argument(item, 2));
    must((extent > 0 && extent <= kLargestRange && sign_in(first) == Sign::None) ||
         PL_domain_error("index_range", item));
    pattern_.ranges.emplace_back(index_named(first), extent);
  }
}

std::vector<int> PatternReader::read_names(term_t list) {
  std::vector<int> names;
  for_each_element(list, [&](term_t name) { names.push_back(index_named(name)); });
  return names;
}

void PatternReader::read_indices(term_t indices, bool is_template, const Pick& pick) {
  std::vector<int>& names = pattern_.factors.emplace_back().indices;
  for_each_element(indices, [&](term_t index) {
    if (PL_is_integer(index) || (is_template && PL_is_variable(index))) {
      pick(index);
      names.push_back(kPick);
    } else if (PL_is_compound(index) && read_slice(index)) {
      names.push_back(kSum);
    } else if (sign_in(index) == Sign::None) {
      names.push_back(index_named(index));
    } else {
      IndexSum sum{{}, 0, index_named(index)};
      add_to_sum(index, 1, sum, index, 0);
      pattern_.sums.push_back(std::move(sum));
      names.push_back(kSum);
    }
    if (length(names) > kMostIndices) must(PL_representation_error("max_tensor_rank"));
  });
}

/// r(Index, From, To), perhaps with a step, or the same as a tuple. `-` leaves a bound as T-PRISM
/// has it by default: 0, -1 and 1.
bool PatternReader::read_slice(term_t index) {
  static const functor_t kComma = functor_named(",", 2);
  std::vector<term_t> parts;
  term_t rest = index;
  for (; PL_is_functor(rest, kComma) && parts.size() < 4; rest = argument(rest, 2))
    parts.push_back(argument(rest, 1));
  parts.push_back(rest);
  if (parts.size() == 1 && name_of(index) == "r") parts = arguments_of(index);
  const auto is_bound = [](term_t part) {
    return PL_is_integer(part) || (PL_is_atom(part) && name_of(part) == "-");
  };
  if (parts.size() < 3 || parts.size() > 4 || PL_is_number(parts[0]) ||
      !std::all_of(parts.begin() + 1, parts.end(), is_bound)) {
    return false;
  }
  const auto bound = [&](std::size_t k, Index otherwise, Index largest) {
    return k < parts.size() && PL_is_integer(parts[k]) ? bounded(parts[k], largest, index)
                                                       : otherwise;
  };
  const Index step = bound(3, 1, kLargestFactor);
  must(step > 0 || PL_domain_error("slice", index));
  pattern_.sums.push_back({{{index_named(parts[0]), step}},
                           bound(1, 0, kLargestRange),
                           index_named(index),
                           bound(2, -1, kLargestRange)});
  return true;
}

void PatternReader::add_to_sum(term_t part, Index factor, IndexSum& sum, term_t whole, int depth) {
  const Sign sign = sign_in(part);
  must((std::abs(factor) <= kLargestFactor && depth < kDeepestSum) ||
       PL_domain_error("index_sum", whole));
  const auto add = [&](int position, Index times) {
    add_to_sum(argument(part, position), factor * times, sum, whole, depth + 1);
  };
  if (sign == Sign::Times) {
    const int number = PL_is_number(argument(part, 1)) ? 1 : 2;
    add(3 - number, bounded(argument(part, number), kLargestFactor, whole));
  } else if (sign != Sign::None) {
    add(1, sign == Sign::Negation ? -1 : 1);
    if (sign != Sign::Negation) add(2, sign == Sign::Minus ? -1 : 1);
  } else if (PL_is_number(part)) {
    sum.constant += factor * bounded(part, kLargestRange, whole);
  } else {
    const int index = index_named(part);
    const auto known = std::find_if(sum.multiples.begin(), sum.multiples.end(),
                                    [index](const auto& one) { return one.index == index; });
    if (known == sum.multiples.end()) return sum.multiples.push_back({index, factor});
    known->factor += factor;
  }
}

int PatternReader::index_named(term_t name) {
  atom_t atom = 0;
  if (PL_get_atom(name, &atom)) {
    if (const auto known = atom_indices_.find(atom); known != atom_indices_.end())
      return known->second;
  }
  const TermSet::Found found = indices_.insert(name);
  if (atom != 0) atom_indices_[atom] = found.number;
  if (!found.is_ground) throw Error(Fault::Unbound, "an index is not ground");
  must(!PL_is_number(name) || PL_type_error("index", name));
  return found.number;
}

void PatternReader::name_indices(Equations& equations) const {
  std::vector<term_t> terms;
  std::vector<std::string> names;
  for (int index = 0; index < indices_.size(); ++index) {
    terms.push_back(indices_.term(index));
    names.push_back(get_text(terms.back()));
  }
  std::vector<int> order(names.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return PL_compare(terms[a], terms[b]) < 0; });
  std::vector<int> ranks(order.size());
  for (int rank = 0; rank < length(order); ++rank) ranks[order[rank]] = rank;
  equations.name_indices(std::move(names), std::move(ranks));
}

}  // namespace tprism::binding
