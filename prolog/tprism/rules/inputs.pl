:- module(tprism_inputs,
          [ input_store/2,
            input_size/2,
            read_inputs/2,
            unread_clauses/2,
            refresh_inputs/1,
            assume_distinct/1,
            replanning/1
          ]).

/** <module> The relations that no rule defines
*/

:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [map_list_to_pairs/3, pairs_values/2]).
:- use_module('../support/engine').
:- use_module('../program/cache').
:- use_module('../program/calls').
:- use_module('../program/changes').
:- use_module('../program/facts').
:- use_module('../program/predicates').
:- use_module(literals).

:- meta_predicate replanning(0).

%!  input_store(+Name, -Store) is det.

input_store(facts(Predicate), Store) =>
    facts_store(Predicate, Store).
input_store(members(List), Store) =>
    cached_store(derived, members(List), 1, Store).
input_store(Token, Store) =>
    cached_store(derived, Token, 0, Store).

%!  input_size(+Names, -Tuples) is det.

input_size(Names, Tuples) :-
    aggregate_all(sum(Size),
                  ( member(Name, Names), input_store(Name, Store), store_size(Store, _, Size) ),
                  Tuples).

%!  read_inputs(+Rules, -Names) is det.
%
%   The smallest first, so that the constants of a small domain get numbers close together. Sets of
%   them are then short rows of bits.

read_inputs(Rules, Names) :-
    findall(Name, ( rule_reads(Rules, Name), is_input(Name) ), Repeated),
    sort(Repeated, Names),
    map_list_to_pairs(unread_clauses, Names, Pairs),
    keysort(Pairs, Sorted),
    pairs_values(Sorted, InOrder),
    refresh_inputs(InOrder).

%!  unread_clauses(+Name, -Count) is det.
%
%   Count is 0 once the facts have been read, since counting takes a pass over them too.

unread_clauses(Name, Count) :-
    (   Name = facts(Predicate),
        input_size([Name], 0),
        predicate_head(Predicate, Head),
        predicate_property(Head, number_of_clauses(Clauses))
    ->  Count = Clauses
    ;   Count = 0
    ).

%!  refresh_inputs(+Names) is det.
%!  replanning(:Goal) is semidet.
%
%   Where the facts turn out not to be as a plan took them to be, the Goal around it starts again.

refresh_inputs(Names) :-
    maplist(refresh_input, Names).

replanning(Goal) :-
    catch(Goal, tprism_replan, Again = true),
    !,
    (   Again == true -> replanning(Goal) ; true ).

replan :-
    forget_derived,
    throw(tprism_replan).

refresh_input(facts(Predicate)) :-
    (   refresh_facts(Predicate),
        \+ ( has_duplicates(Predicate), cached(derived, distinct(Predicate), true) )
    ->  true
    ;   replan
    ).
refresh_input(members(List)) :-
    input_store(members(List), Store),
    (   store_size(Store, _, 0)
    ->  findall(t(Value), member(Value, List), Tuples),
        store_change(Store, Tuples, [])
    ;   true
    ).
refresh_input(called(Calls)) :-
    input_store(called(Calls), Store),
    remembered(dependencies(Calls), Predicates, dependencies(Calls, Predicates)),
    (   ( have_changed(called(Calls), Predicates) ; store_size(Store, _, 0) )
    ->  store_touch(Store)
    ;   true
    ).
refresh_input(volatile) :-
    input_store(volatile, Store),
    store_touch(Store).

%!  assume_distinct(+Predicate) is semidet.
%
%   No fact of Predicate is there twice. Plans are made again if that changes.

assume_distinct(Predicate) :-
    refresh_input(facts(Predicate)),
    \+ has_duplicates(Predicate),
    cache(derived, distinct(Predicate), true).
