:- module(tprism_probe,
          [ probe/2
          ]).

/** <module> Settling a closed formula by a short search

One witness or counterexample often turns up among the first few facts. Looking for it costs far
less than reading whole relations, so it is tried first. The searches of a relation may together
take about as long as reading it would, and after that each is short.
*/

:- use_module(library(apply), [foldl/4, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, select/3, sum_list/2]).
:- use_module('../program/cache').
:- use_module('../program/predicates').
:- use_module('../program/versions').
:- use_module('../rules/inputs').
:- use_module('../rules/literals').
:- use_module(normal_form).

%!  probe(+Normal, -Count) is semidet.
%
%   Count is 1 or 0. Fails if the search takes too long, or if the formula has rules in it or needs
%   its domain.

probe(Normal, Count) :-
    goal(Normal, Goal, [], _),
    (   search(Goal, 1000, Count) -> true ; search_on_credit(Normal, Goal, Count) ).

search(Goal, Inferences, Count) :-
    call_with_inference_limit(( Goal -> Found = 1 ; Found = 0 ), Inferences, Result),
    Result \== inference_limit_exceeded,
    Count = Found.

search_on_credit(Normal, Goal, Count) :-
    findall(Predicate, atom_of(Normal, atom(Predicate, _)), Repeated),
    sort(Repeated, Predicates),
    maplist(credit, Predicates, Credits),
    sum_list(Credits, Total),
    Total > 1000,
    statistics(inferences, Before),
    (   search(Goal, Total, Found) -> true ; true ),
    statistics(inferences, After),
    (   var(Found) -> Left = 0 ; Left is max(0, 1 - (After - Before) / Total) ),
    maplist(keep_credit(Left), Predicates, Credits),
    nonvar(Found),
    Count = Found.

% It is earned by the facts that would have to be read, and so only once by each. Counting them
% takes a pass too, which their generation spares where it can.
credit(Predicate, Inferences) :-
    predicate_head(Predicate, Head),
    (   predicate_property(Head, last_modified_generation(Generation)) -> true ; Generation = 0 ),
    (   cached(source, credit(Predicate), credit(Then, Counted, Left))
    ->  true
    ;   Then-Counted-Left = none-0-0
    ),
    (   Then == Generation, input_size([facts(Predicate)], 0)
    ->  Inferences = Left
    ;   unread_clauses(facts(Predicate), Clauses),
        Inferences is max(0, Left + (Clauses - Counted) // 2),
        cache(source, credit(Predicate), credit(Generation, Clauses, Inferences))
    ).

keep_credit(Share, Predicate, Credit) :-
    cached(source, credit(Predicate), credit(Generation, Clauses, _)),
    Left is floor(Share * Credit),
    cache(source, credit(Predicate), credit(Generation, Clauses, Left)).

% The lists hold the variables that are bound before and after the goal.
goal(atom(Predicate, Arguments), Goal, Before, After) :-
    rules_version(Predicate, facts),
    Predicate = Module:Name/_,
    Fact =.. [Name|Arguments],
    \+ predicate_property(Module:Fact, tabled),
    term_variables(Before-Arguments, After),
    append(Before, Fresh, After),
    then_ground(Fresh, Module:Fact, Goal).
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
    bound_first(Atoms, Before, Sorted),
    append(Sorted, Others, Ordered),
    conjunction(Ordered, Goal, Before, After).
goal(some(Variables, Formula, _), \+ \+ Goal, Bound, Bound) :-
    goal(Formula, Goal, Bound, Inside),
    all_among(Inside, Variables),
    append(Variables, Bound, Allowed),
    all_among(Allowed, Inside).

% A fact that is not ground is left to the engine, which reports it.
then_ground([], Goal, Goal).
then_ground([Value|Values], Goal, ( Goal, ( ground([Value|Values]) -> true ; Stop ) )) :-
    Stop = throw(inference_limit_exceeded).

% Tests come before the atoms that bind more, and those that share a variable before the rest.
bound_first([], _, []).
bound_first([First|Atoms], Bound, [Next|Sorted]) :-
    (   select(Next, [First|Atoms], Rest), all_among(Bound, Next) -> true
    ;   select(Next, [First|Atoms], Rest), shares_variable(Bound, Next) -> true
    ;   Next-Rest = First-Atoms
    ),
    term_variables(Bound-Next, After),
    bound_first(Rest, After, Sorted).

shares_variable(Bound, atom(_, Arguments)) :-
    member(Argument, Arguments),
    is_among(Bound, Argument).

test(Bound, Formula, Goal) :-
    goal(Formula, Goal, Bound, After),
    all_among(Bound, After).

either(Goal, Others, (Others ; Goal)).

is_atom(atom(_, _)).

conjunction([], true, Bound, Bound).
conjunction([Formula|Formulas], (First, Rest), Before, After) :-
    goal(Formula, First, Before, Between),
    conjunction(Formulas, Rest, Between, After).
