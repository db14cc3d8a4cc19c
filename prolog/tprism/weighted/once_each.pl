:- module(tprism_once_each,
          [ answer_facts/2,
            known_answer_facts/2,
            generated_facts/3,
            generators_stamp/2
          ]).

/** <module> The distinct answers of a goal, as facts of the semiring's unit

They serve once_each/1, the negation of a `matrix_table` predicate, and generators.
*/

:- use_module(library(lists), [member/2]).
:- use_module(library(assoc), [get_assoc/3, ord_list_to_assoc/2]).
:- use_module('../support/engine').
:- use_module('../support/tuples', []).
:- use_module('../program/cache').
:- use_module('../program/calls').
:- use_module('../program/changes').
:- use_module('../program/weights').
:- use_module('../rules/evaluate').
:- use_module('../rules/goals', []).
:- use_module('../rules/literals').
:- use_module('../datalog/answers').

%!  answer_facts(+Lambda, -Facts) is det.
%!  known_answer_facts(+Lambda, -Facts) is det.
%
%   The second gives those that the first last did.

answer_facts(Lambda, Facts) :-
    open_lambda(Lambda, _, Module:Goal, [], Variables),
    goal_calls(Module, Goal, Calls),
    dependencies(Calls, Predicates),
    (   \+ have_changed(answers(Lambda), Predicates),
        \+ is_volatile(Calls),
        cached(source, answer_facts(Lambda), Known)
    ->  Facts = Known
    ;   uncache(source, answer_facts(Lambda)),
        Tuple =.. [t|Variables],
        answers_goal(Module:Goal, Tuple, Enumerate),
        cache_symbols(Symbols),
        facts_create(Symbols, Tuple-unit, Enumerate, Facts),
        cache(source, answer_facts(Lambda), Facts)
    ).

known_answer_facts(Lambda, Facts) :-
    (   cached(source, answer_facts(Lambda), Known) -> Facts = Known ; Facts = none ).

%!  generated_facts(+Predicate, +Written, -Generated) is det.
%!  generators_stamp(+Predicate, -Stamp) is det.
%
%   Both lists hold `Fact-Weight`. Stamp changes when the answers of the generators may have.

generated_facts(Predicate, Written, Generated) :-
    findall(Fact-Weight,
            ( generator(Predicate, (Fact :- Body), Weight),
              term_variables(Fact, Variables),
              Tuple =.. [t|Variables],
              answers_goal(Body, Tuple, Enumerate),
              call(Enumerate)
            ),
            Found),
    (   Found == []
    ->  Generated = []
    ;   sort(1, @<, Found, Distinct),
        sort(1, @<, Written, Known),
        ord_list_to_assoc(Known, WeightOf),
        findall(Fact-Weight, ( member(Fact-Weight, Distinct), \+ get_assoc(Fact, WeightOf, _) ),
                Generated)
    ).

generators_stamp(Predicate, Stamp) :-
    findall(Facts,
            ( generator(Predicate, (Fact :- Body), _),
              term_variables(Fact, Variables),
              call_literal(general, Body, [], Variables, [], call(Lambda, _, _, _)),
              answer_facts(Lambda, Facts)
            ),
            Stamp).

% A matrix_table predicate has its fallback.
answers_goal(Module:Goal, Tuple, Enumerate) :-
    (   callable(Goal), matrix_goal(Module, Goal, _)
    ->  Enumerate = tprism_rule_goals:well_founded(Module:Goal)
    ;   Tuple =.. [t|Variables],
        goal_relation(Module:Goal, Variables, Name, store(Name, Variables, Store)),
        Enumerate = tprism_tuples:store_tuple(Store, Tuple)
    ).
