:- module(tprism_once_each,
          [ answer_facts/2,
            known_answer_facts/2
          ]).

/** <module> The distinct answers of a goal, as facts of the semiring's unit

They serve once_each/1, and the negation of a `matrix_table` predicate.
*/

:- use_module('../support/engine').
:- use_module('../support/tuples', []).
:- use_module('../program/cache').
:- use_module('../program/calls').
:- use_module('../program/changes').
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

% A matrix_table predicate has its fallback.
answers_goal(Module:Goal, Tuple, Enumerate) :-
    (   callable(Goal), matrix_goal(Module, Goal, _)
    ->  Enumerate = tprism_rule_goals:well_founded(Module:Goal)
    ;   Tuple =.. [t|Variables],
        goal_relation(Module:Goal, Variables, Name, store(Name, Variables, Store)),
        Enumerate = tprism_tuples:store_tuple(Store, Tuple)
    ).
