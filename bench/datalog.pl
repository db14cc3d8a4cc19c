:- module(bench_datalog,
          [ time_query/5
          ]).

/** <module> The Prolog sides of datalog.py: one program under table/1 or matrix_table/1
*/

:- use_module(library(tprism)).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(measure).

:- dynamic edge/2, contains/2, adjoins/2, location/1.

:- public path/2, left_path/2, sg/2, isForeign/2.

path(X, Y) :- edge(X, Y).
path(X, Y) :- edge(X, Z), path(Z, Y).

% The form that suits tabling when the first argument is bound.
left_path(X, Y) :- edge(X, Y).
left_path(X, Y) :- left_path(X, Z), edge(Z, Y).

sg(X, Y) :- edge(P, X), edge(P, Y), X \== Y.
sg(X, Y) :- edge(A, X), sg(A, B), edge(B, Y).

hasPlace(X, Y) :- contains(X, Y).
hasPlace(X, Y) :- contains(X, Z), hasPlace(Z, Y).

indirectlyPartOf(X, Y) :- adjoins(X, Y) ; adjoins(Y, X).
indirectlyPartOf(X, Y) :- hasPlace(Z, X), indirectlyPartOf(Z, Y).

isForeign(X, Y) :- location(X), location(Y), \+ indirectlyPartOf(X, Y).

%!  time_query(+Directive, +Files, +Goal, +Timeout, +Enumerates) is det.
%
%   Times the count of Goal's answers, from facts that are in the database. With Enumerates, it
%   then times going through them, as `listing`.

time_query(Directive, Files, Goal, Timeout, Enumerates) :-
    call(Directive,
         bench_datalog:(path/2, left_path/2, sg/2, hasPlace/2, indirectlyPartOf/2, isForeign/2)),
    load_relations(bench_datalog, Files),
    (   Directive == (table)
    ->  Counting = aggregate_all(count, Goal, Count)
    ;   Counting = answer_count(Goal, Count)
    ),
    report_count(bench_datalog:Counting, Count, Timeout),
    (   Enumerates == true
    ->  seconds(forall(between(1, 10, _), \+ ( call(Goal), fail )), Listing),
        report([listing-Listing])
    ;   true
    ).
