:- module(bench_datalog,
          [ time_query/5
          ]).

/** <module> The Prolog sides of datalog.py: one program under table/1 or matrix_table/1
*/

:- use_module(library(tprism)).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(measure).

:- dynamic edge/2, contains/2, adjoins/2, location/1.

:- public path/2, left_path/2, sg/2, isForeign/2, reaches/2, cousins/2, apart/2.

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

% The same three, spelled a second way.
reaches(From, To) :- step(Via, To), reaches(From, Via).
reaches(From, To) :- step(From, To).

step(From, To) :- edge(From, To).

cousins(A, B) :- parent(B, Q), cousins(P, Q), parent(A, P).
cousins(A, B) :- parent(B, P), parent(A, P), B \== A.

parent(Child, Parent) :- edge(Parent, Child).

apart(A, B) :- location(B), location(A), \+ near(A, B).

near(A, B) :- near(Whole, B), within(A, Whole).
near(A, B) :- adjoins(B, A).
near(A, B) :- adjoins(A, B).

within(Part, Whole) :- within(Part, Middle), within(Middle, Whole).
within(Part, Whole) :- contains(Whole, Part).

%!  time_query(+Directive, +Files, +Goal, +Timeout, +Enumerates) is det.
%
%   Times the count of Goal's answers, from facts that are in the database. With Enumerates, it
%   then times going through them, as `listing`.

time_query(Directive, Files, Goal, Timeout, Enumerates) :-
    call(Directive,
         bench_datalog:(path/2, left_path/2, sg/2, hasPlace/2, indirectlyPartOf/2, isForeign/2,
                        reaches/2, cousins/2, apart/2, near/2, within/2)),
    load_relations(bench_datalog, Files),
    (   Directive == (table)
    ->  Counting = aggregate_all(count, Goal, Count)
    ;   Counting = answer_count(Goal, Count)
    ),
    report_count(bench_datalog:Counting, Count, Timeout),
    report_reading(bench_datalog, Files),
    (   Enumerates == true
    ->  seconds(forall(between(1, 10, _), \+ ( call(Goal), fail )), Listing),
        report([listing-Listing])
    ;   true
    ).
