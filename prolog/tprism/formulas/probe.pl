:- module(tprism_probe,
          [ probe/2
          ]).

/** <module> Settling a closed formula by a short search

One witness or counterexample often turns up among the first few facts. Looking for it costs far
less than reading whole relations, so it is tried first, for a fixed number of inferences.
*/

:- use_module(library(apply), [foldl/4, maplist/3, partition/4]).
:- use_module(library(lists), [append/3]).
:- use_module('../datalog/clauses').
:- use_module('../datalog/database').
:- use_module('../datalog/definitions').

%!  probe(+Normal, -Count) is semidet.
%
%   Count is 1 or 0. Fails if the search takes too long, or if the formula has rules in it or needs
%   its domain.

probe(Normal, Count) :-
    goal(Normal, Goal, [], _),
    call_with_inference_limit(( Goal -> Found = 1 ; Found = 0 ), 10_000, Result),
    Result \== inference_limit_exceeded,
    Count = Found.

% The lists hold the variables that are bound before and after the goal.
goal(atom(Predicate, Arguments), Goal, Before, After) :-
    \+ is_matrix_predicate(Predicate),
    Predicate = Module:Name/_,
    current_definition(Module, Predicate, Definition),
    Definition == facts,
    Fact =.. [Name|Arguments],
    term_variables(Before-Arguments, After),
    % A fact that is not ground is left to the engine, which reports it.
    Goal = ( Module:Fact, ( ground(Fact) -> true ; throw(inference_limit_exceeded) ) ).
goal(equal(A, B), A == B, Bound, Bound) :-
    all_among(Bound, A-B).
goal(not(Formula), \+ Goal, Bound, Bound) :-
    test(Bound, Formula, Goal).
goal(xor(A, B, _), ( Left -> \+ Right ; Right ), Bound, Bound) :-
    maplist(test(Bound), [A, B], [Left, Right]).
goal(or(Formulas), Goal, Bound, Bound) :-
    maplist(test(Bound), Formulas, Goals),
    foldl(either, Goals, fail, Goal).
goal(and(Formulas), Goal, Before, After) :-
    partition(is_atom, Formulas, Atoms, Others),
    append(Atoms, Others, Ordered),
    conjunction(Ordered, Goal, Before, After).
goal(some(Variables, Formula, _), \+ \+ Goal, Bound, Bound) :-
    goal(Formula, Goal, Bound, Inside),
    all_among(Inside, Variables),
    append(Variables, Bound, Allowed),
    all_among(Allowed, Inside).

test(Bound, Formula, Goal) :-
    goal(Formula, Goal, Bound, After),
    all_among(Bound, After).

either(Goal, Others, (Others ; Goal)).

is_atom(atom(_, _)).

conjunction([], true, Bound, Bound).
conjunction([Formula|Formulas], (First, Rest), Before, After) :-
    goal(Formula, First, Before, Between),
    conjunction(Formulas, Rest, Between, After).
