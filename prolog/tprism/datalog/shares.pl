:- module(tprism_shares,
          [ shared_count/2,
            shared_answers/2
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

:- meta_predicate everywhere(0).

%!  shared_count(+Goal, -Count) is semidet.
%!  shared_answers(+Goal, -Own) is semidet.
%
%   The first gives each process the whole count. Own is a goal that gives Goal its share of the
%   answers. They fail unless there are several processes, and the qualified Goal asks for all of a
%   closure that the engine can compute.

shared_count(Goal, Count) :-
    own_part(Goal, Name, _, count(Name, Own)),
    gathered(Own, Counts, all),
    sum_list(Counts, Count).

shared_answers(Goal, tprism_tuples:store_tuple(Store, Tuple)) :-
    own_part(Goal, Name, Arguments, store(Name, Arguments, Store)),
    Tuple =.. [t|Arguments].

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
    !.

own_part(Goal, Name, Arguments, Request) :-
    \+ cluster_place(_, 1),
    closure(Goal, Predicate, Arguments, Carried),
    maplist(temporary_name, [Name, Listed]),
    using_cache(( everywhere(constants(Predicate, Constants)),
                  own_filter(Constants, Sign, Own),
                  Filter =.. [Sign, Listed, [Carried]],
                  Rule = rule(Name, Arguments, [pos(pred(Predicate), Arguments), Filter]),
                  everywhere(with_relations([Rule], [import(Listed, Own), Request], _, true))
                )).

% After an error in any process they all fail, and ask in the ordinary way.
everywhere(Goal) :-
    together(catch(( Goal, Done = true ), error(Formal, Context),
                   (   Formal = resource_error(_) -> throw(error(Formal, Context))
                   ;   Done = false
                   ))),
    gathered(Done, All, all),
    maplist(==(true), All).

constants(Predicate, Store) :-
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
    (   Rules == [] -> listed_store([], Store)
    ;   with_relations(Rules, [store(Name, [_], Store)], _, true)
    ).

% The last process takes all that the others leave, so a constant that no fact has is not lost.
own_filter(Constants, Sign, Own) :-
    cluster_place(Rank, Processes),
    store_size(Constants, _, Count),
    Start is Count * Rank // Processes,
    End is Count * (Rank + 1) // Processes,
    (   Rank + 1 < Processes -> Sign-From-To = pos-Start-End ; Sign-From-To = neg-0-Start ),
    slice(Constants, From, To, Own).

% In the order of their numbers, so that a share is a run of bits, if all have the same order.
slice(Constants, From, To, Slice) :-
    store_digest(Constants, Digest),
    all_agree(Digest),
    !,
    store_slice(Constants, From, To, Slice).
slice(Constants, From, To, Slice) :-
    findall(Constant, store_tuple(Constants, t(Constant)), Numbered),
    msort(Numbered, Sorted),
    (   all_agree(Sorted) -> true
    ;   raise(system_error(cluster), "the processes have different facts")
    ),
    findall(Constant, ( nth1(Place, Sorted, Constant), Place > From, Place =< To ), Own),
    listed_store(Own, Slice).

listed_store(Constants, Store) :-
    cache_symbols(Symbols),
    store_create(Symbols, 1, Store),
    store_replace(Store, t(Constant), lists:member(Constant, Constants), _, _).
