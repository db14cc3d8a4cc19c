:- module(bench_formulas,
          [ time_check/4,
            time_closure/2
          ]).

/** <module> The Prolog sides of formulas.py

The checks are formulas (17), (19) and (20) of Sato's paper and its worked example, and an audit
of every relation of a knowledge graph. The second and third count their violations.
*/

:- use_module(library(tprism)).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(lists), [member/2]).
:- use_module(measure).

:- dynamic r1/2, r2/2, r3/2, node/1, b/1, d/1, fact/3, edge/2.

formula(overlap, some([X,Y], (r1(X, Y), r2(X, Y)))).
formula(inclusion, (r1(X, Y), \+ r2(X, Y))).
formula(composition, (some(Y, (r1(X, Y), r2(Y, Z))), \+ r3(X, Z))).
formula(worked, all(X:node, some(Y, (r1(X, Y), b(X) ; r2(X, Y), d(Y))))).
formula(audit, (fact(R, X, Y), \+ fact(R, Y, X))).
formula(audit, (some(Y, (fact(R, X, Y), fact(R, Y, Z))), \+ fact(R, X, Z))).
formula(audit, (fact(R, X, Y), some(Z, (fact(R, X, Z), Z \= Y)))).

plain(overlap, Count) :-
    truth(( r1(X, Y), r2(X, Y) ), Count).
plain(inclusion, Count) :-
    aggregate_all(count, ( r1(X, Y), \+ r2(X, Y) ), Count).
plain(composition, Count) :-
    aggregate_all(count,
                  ( distinct_of(X, r1(X, _)),
                    distinct_of(Z, ( r1(X, Y), r2(Y, Z) )),
                    \+ r3(X, Z)
                  ),
                  Count).
plain(worked, Count) :-
    truth(forall(node(X), ( b(X), r1(X, _) ; r2(X, Y), d(Y) )), Count).
plain(audit, Count) :-
    aggregate_all(count, ( fact(R, X, Y), \+ fact(R, Y, X) ), Count).
plain(audit, Count) :-
    aggregate_all(count,
                  ( distinct_of(R-X, fact(R, X, _)),
                    distinct_of(Z, ( fact(R, X, Y), fact(R, Y, Z) )),
                    \+ fact(R, X, Z)
                  ),
                  Count).
plain(audit, Count) :-
    aggregate_all(count, ( fact(R, X, Y), \+ forall(fact(R, X, Z), Z == Y) ), Count).

:- meta_predicate truth(0, -), distinct_of(?, 0).

truth(Goal, Count) :-
    (   call(Goal) -> Count = 1 ; Count = 0 ).

distinct_of(Value, Goal) :-
    findall(Value, Goal, Repeated),
    sort(Repeated, Values),
    member(Value, Values).

count(plain, Check, Total) :-
    aggregate_all(sum(Count), plain(Check, Count), Total).
count(formula, Check, Total) :-
    aggregate_all(sum(Count), ( formula(Check, Formula), formula_count(Formula, Count) ), Total).

%!  time_check(+Side, +Files, +Check, +Timeout) is det.
%
%   Side is `plain` or `formula`. A check that takes under ten seconds is timed `again`, when Prolog
%   has built its indexes, or the library has read its relations.

time_check(Side, Files, Check, Timeout) :-
    load_relations(bench_formulas, Files),
    seconds(report_count(count(Side, Check, Count), Count, Timeout), First),
    (   First < 10
    ->  aggregate_all(min(Seconds), ( between(1, 3, _), seconds(count(Side, Check, _), Seconds) ),
                      Again),
        report([again-Again])
    ;   true
    ).

%!  time_closure(+Method, +Files) is det.

time_closure(Method, Files) :-
    load_relations(bench_formulas, Files),
    report_count(( matrix_eval(closure(edge/2, Method), Matrix), matrix_count(Matrix, Count) ),
                 Count, 600).
