:- module(tprism_helpers,
          [ unfold_helpers/4
          ]).

/** <module> Unfolding helper predicates into weighted rules

A _helper_ has one unweighted rule, which only joins facts. A call would need a table for each
batch. In its place the joins are ordered with the caller's, and their matrices are kept.
*/

:- use_module(library(apply), [foldl/4, maplist/2]).
:- use_module(library(lists), [append/3]).
:- use_module('../support/engine').
:- use_module('../rules/literals', [all_among/2]).
:- use_module(parameters).
:- use_module('../program/weights').

:- meta_predicate unfold_helpers(3, +, +, -).

%!  unfold_helpers(:Definition, +Places, +Literals, -Unfolded) is det.
%
%   `call(Definition, Predicate, Places, Found)` is as definition_of/4.

unfold_helpers(Definition, Places, Literals, Unfolded) :-
    foldl(unfold(Definition, Places), Literals, Unfolded, []).

unfold(Definition, Places, Literal, Unfolded, Rest) :-
    (   Literal = pos(Module:Indicator, Arguments),
        helper_body(Definition, Places, Module:Indicator, Arguments, Body)
    ->  append(Body, Rest, Unfolded)
    ;   Unfolded = [Literal|Rest]
    ).

helper_body(Definition, Places, Predicate, Arguments, Body) :-
    call(Definition, Predicate, Places, clauses(Facts, [rule(_, unit, Place, [Disjunct])], _)),
    facts_size(Facts, 0, _),
    \+ is_trainable(Predicate),
    \+ weight_family(Predicate, _),
    copy_term(Disjunct, Head-Body),
    maplist(is_join(Definition, [Place]), Body),
    term_variables(Body, Variables),
    all_among(Variables, Head),
    Head =.. [_|Arguments].

is_join(Definition, Places, pos(Predicate, _)) :-
    call(Definition, Predicate, Places, clauses(_, [], _)).
