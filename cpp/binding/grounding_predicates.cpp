#include "binding/graph.hpp"

namespace tprism::binding {
namespace {

Worlds& worlds_in(term_t graph) { return get_graph(graph).worlds(); }

int get_call(Worlds& worlds, term_t term) {
  return get_below(term, worlds.grounding.table_count());
}

}  // namespace

circuits::Literal Worlds::get_literal(term_t term) {
  const Index literal = get_integer(term);
  must((literal != 0 && std::abs(literal) < program().atom_count()) ||
       PL_domain_error("literal", term));
  return static_cast<circuits::Literal>(literal);
}

std::vector<circuits::Literal> Worlds::get_literals(term_t list) {
  std::vector<circuits::Literal> literals;
  for_each_element(list, [&](term_t one) { literals.push_back(get_literal(one)); });
  return literals;
}

int Worlds::column_of(term_t answer, int width) {
  if (width == 1 || !PL_is_compound(answer)) return columns.insert(answer).number;
  const std::vector<term_t> values = arguments_of(answer);
  return columns.insert(make_list(length(values), [&](Index k) { return values[k]; })).number;
}

TPRISM_PREDICATE(ground_enter, 4) {
  const auto [table, must_run] = worlds_in(arguments[0]).grounding.enter(arguments[1]);
  return PL_unify_int64(arguments[2], table) && PL_unify_bool(arguments[3], must_run);
}

TPRISM_PREDICATE(ground_leave, 1) { return worlds_in(arguments[0]).grounding.leave(); }

TPRISM_PREDICATE(ground_assume, 4) {
  const term_t no_values = new_term();
  must(PL_put_nil(no_values));
  const auto [table, atom] = worlds_in(arguments[0]).grounding.assume(arguments[1], no_values);
  return PL_unify_int64(arguments[2], table) && PL_unify_int64(arguments[3], atom);
}

TPRISM_PREDICATE(ground_is_complete, 2) {
  Worlds& worlds = worlds_in(arguments[0]);
  return worlds.grounding.is_complete(get_call(worlds, arguments[1]));
}

TPRISM_PREDICATE(ground_add_answer, 4) {
  Worlds& worlds = worlds_in(arguments[0]);
  const std::vector<circuits::Literal> body = worlds.get_literals(arguments[3]);
  worlds.grounding.add_answer(get_call(worlds, arguments[1]), arguments[2],
                              {body.data(), length(body)});
  return true;
}

TPRISM_PREDICATE(ground_answer, 6) {
  Worlds& worlds = worlds_in(arguments[0]);
  Grounding& grounding = worlds.grounding;
  const int table = get_call(worlds, arguments[1]);
  const Index position = get_below(arguments[2], 1 << 30);
  const Grounding::Answer* const answer = grounding.answer(table, position);
  return answer != nullptr && grounding.unify(*answer, arguments[3]) &&
         PL_unify_int64(arguments[4],
                        worlds.program().is_fact(answer->atom) ? circuits::kTrue : answer->atom) &&
         PL_unify_bool(arguments[5], grounding.is_last(table, position));
}

TPRISM_PREDICATE(ground_any_answer, 3) {
  Worlds& worlds = worlds_in(arguments[0]);
  return PL_unify_int64(arguments[2], worlds.grounding.any_answer(get_call(worlds, arguments[1])));
}

TPRISM_PREDICATE(ground_disjunction, 3) {
  Worlds& worlds = worlds_in(arguments[0]);
  const circuits::Literal atom = worlds.program().add_atom();
  bool is_possible = false;
  for_each_element(arguments[1], [&](term_t list) {
    const std::vector<circuits::Literal> body = worlds.get_literals(list);
    worlds.program().add_body(atom, {body.data(), length(body)});
    is_possible = true;
  });
  return PL_unify_int64(arguments[2], !is_possible                     ? -circuits::kTrue
                                      : worlds.program().is_fact(atom) ? circuits::kTrue
                                                                       : atom);
}

/// Weights is a list, or computed(Node, Outcomes, Name).
TPRISM_PREDICATE(ground_choice, 4) {
  Worlds& worlds = worlds_in(arguments[0]);
  const TermSet::Found found = worlds.choices.insert(arguments[1]);
  if (found.is_new && PL_is_pair(arguments[2])) {
    std::vector<double> weights;
    for_each_element(arguments[2], [&](term_t one) { weights.push_back(get_number(one)); });
    worlds.program().add_choice(static_cast<int>(weights.size()));
    worlds.weights.add_written(weights);
  } else if (found.is_new) {
    const int outcomes = get_below(argument(arguments[2], 2), 1 << 30);
    worlds.program().add_choice(outcomes);
    worlds.weights.add_computed(get_below(argument(arguments[2], 1), 1 << 30), outcomes,
                                get_text(argument(arguments[2], 3)));
  }
  return PL_unify_int64(arguments[3], worlds.program().choice(found.number).first);
}

TPRISM_PREDICATE(ground_choice_name, 3) {
  Worlds& worlds = worlds_in(arguments[0]);
  const Index choice = get_integer(arguments[1]);
  return choice >= 0 && choice < worlds.choices.size() &&
         worlds.choices.unify(static_cast<int>(choice), arguments[2]);
}

/// A list of parameter(Choice, Outcome, Row).
TPRISM_PREDICATE(ground_use_parameters, 3) {
  Worlds& worlds = worlds_in(arguments[0]);
  const TablePtr& table = get_table(arguments[1]);
  for_each_element(arguments[2], [&](term_t one) {
    const int choice = get_below(argument(one, 1), worlds.choices.size());
    worlds.weights.use_parameter(
        choice, get_below(argument(one, 2), worlds.program().choice(choice).outcomes), table,
        get_below(argument(one, 3), table->size()));
  });
  return true;
}

TPRISM_PREDICATE(ground_too_heavy, 3) {
  const auto found = worlds_in(arguments[0]).weights.first_too_heavy();
  return found && PL_unify_int64(arguments[1], found->first) &&
         PL_unify_float(arguments[2], found->second);
}

}  // namespace tprism::binding
