:- module(tprism_count,
          [ answer_count/2
          ]).

/** <module> Counting answers
*/

:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [exclude/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module('../support/engine').
:- use_module('../program/calls').
:- use_module('../program/predicates').
:- use_module('../program/stored').
:- use_module('../rules/evaluate').
:- use_module(answers).
:- use_module(shares).

:- meta_predicate answer_count(0, -).

%!  answer_count(:Goal, -Count) is det.
%
%   The number of Goal's distinct answers. Those of a `matrix_table` predicate, or of a Datalog
%   body that calls one, are not enumerated.

answer_count(Qualified, Count) :-
    strip_module(Qualified, Module, Goal),
    must_be(callable, Goal),
    (   term_attvars(Goal, []),
        matrix_count(Module, Goal, Found)
    ->  true
    ;   aggregate_all(count, distinct(Goal, Module:Goal), Found)
    ),
    Count = Found.

matrix_count(Module, Goal, Count) :-
    shared_count(Module:Goal, Count),
    !.
matrix_count(Module, Goal, Count) :-
    goal_predicate(Module, Goal, Home:Indicator),
    Goal =.. [_|Arguments],
    exclude(ground, Arguments, Open),
    term_variables(Open, Variables),
    Open == Variables,
    !,
    (   is_matrix_predicate(Home:Indicator)
    ->  matrix_answers(Home:Goal, stored(Store, Tuple))
    ;   stored_relation(Home:Indicator, Store, _),
        Tuple =.. [t|Arguments]
    ),
    store_count(Store, Tuple, Count).
matrix_count(Module, Goal, Count) :-
    goal_calls(Module, Goal, Calls),
    once(( member(Predicate, Calls), is_matrix_predicate(Predicate) )),
    \+ is_volatile(Calls),
    term_variables(Goal, Variables),
    catch(goal_relation(Module:Goal, Variables, Name, count(Name, Count)), error(Formal, Context),
          (   Formal = resource_error(_) -> throw(error(Formal, Context)) ; fail )).
