:- module(tprism_shares,
          [ is_shared/1,
            shared_count/2,
            own_answer/1
          ]).

/** <module> Sharing a closure among the processes of a cluster

A closure passes one column through its recursion untouched. So each process can take some of that
column's constants, and compute only the answers that have those.
*/

:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [append/3, member/2, nth1/3, sum_list/2]).
:- use_module('../support/cluster').
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/tuples').
:- use_module('../program/cache').
:- use_module('../program/calls').
:- use_module('../program/goals').
:- use_module('../program/predicates').
:- use_module('../program/versions').
:- use_module('../rules/evaluate').
:- use_module(table).

%!  is_shared(+Goal) is semidet.
%
%   There are several processes, and the qualified Goal asks for all of a closure.

is_shared(Goal) :-
    \+ cluster_place(_, 1),
    closure(Goal, _, _, _).

closure(Module:Goal, Predicate, Arguments, Carried) :-
    goal_predicate(Module, Goal, Predicate),
    matrix_predicate(Predicate, all),
    Goal =.. [_|Arguments],
    term_variables(Goal, Variables),
    Variables == Arguments,
    Arguments = [_, _|_],
    findall(Head-Call,
            ( rule_clause(Predicate, Head, Home:Body, _),
              goal_reaches(Home, Body, calls(Predicate, _:Call))
            ),
            [First|Steps]),
    findall(Column,
            ( nth1(Column, Arguments, _),
              forall(member(Head-Call, [First|Steps]),
                     ( arg(Column, Head, Own), arg(Column, Call, Passed), Own == Passed ))
            ),
            Columns),
    % One that is composed with itself has two such calls, and carries either column.
    (   append(_, [Last], Columns) -> true ; Steps = [_|_], length(Arguments, Last) ),
    nth1(Last, Arguments, Carried),
    \+ is_volatile([Predicate]),
    matrix_table_property(Module:Goal, engine(matrix)),
    !.

%!  shared_count(+Goal, -Count) is det.
%!  own_answer(+Goal) is nondet.
%
%   The first gives each process the whole count, and the second its share of the answers.

shared_count(Goal, Count) :-
    together(own_part(Goal, Name, _, count(Name, Own))),
    gathered(Own, Counts, all),
    sum_list(Counts, Count).

own_answer(Goal) :-
    own_part(Goal, Name, Arguments, store(Name, Arguments, Store)),
    Tuple =.. [t|Arguments],
    store_tuple(Store, Tuple).

% The last process takes all that the others leave, so a constant that no fact has is not lost.
own_part(Goal, Name, Arguments, Request) :-
    closure(Goal, Predicate, Arguments, Carried),
    cluster_place(Rank, Processes),
    constants(Predicate, Constants),
    length(Constants, Count),
    From is Count * Rank // Processes,
    (   Rank + 1 < Processes
    ->  To is Count * (Rank + 1) // Processes,
        slice(Constants, From, To, Own),
        Filter = pos(Listed, [Carried])
    ;   slice(Constants, 0, From, Own),
        Filter = neg(Listed, [Carried])
    ),
    maplist(temporary_name, [Name, Listed]),
    using_cache(( constants_store(Own, Store),
                  with_relations([rule(Name, Arguments, [pos(pred(Predicate), Arguments), Filter])],
                                 [import(Listed, Store), Request], _, true)
                )).

slice(List, From, To, Slice) :-
    length(Before, From),
    append(Before, Rest, List),
    Length is To - From,
    length(Slice, Length),
    append(Slice, _, Rest).

constants_store(Constants, Store) :-
    cache_symbols(Symbols),
    store_create(Symbols, 1, Store),
    store_replace(Store, t(Constant), lists:member(Constant, Constants), _, _).

% In the order of their numbers, so that a share is a run of bits, if all have the same order.
constants(Predicate, Constants) :-
    dependencies([Predicate], Predicates),
    temporary_name(Name),
    findall(rule(Name, [Constant], [pos(pred(Input), Columns)]),
            ( member(Input, Predicates),
              rules_version(Input, Version),
              ( Version == facts ; Version = stored(_) ),
              Input = _:_/Arity,
              length(Columns, Arity),
              member(Constant, Columns)
            ),
            Rules),
    (   Rules == []
    ->  Numbered = []
    ;   with_relations(Rules, [store(Name, [_], Store)], _, true),
        findall(Constant, store_tuple(Store, t(Constant)), Numbered)
    ),
    (   all_agree(Numbered)
    ->  Constants = Numbered
    ;   msort(Numbered, Constants),
        all_agree(Constants)
    ->  true
    ;   raise(system_error(cluster), "the processes have different facts")
    ).
