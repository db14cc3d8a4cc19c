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

respelled(overlap, \+ all([A,B], implies(r2(A, B), \+ r1(A, B)))).
respelled(inclusion, \+ implies(r1(A, B), r2(A, B))).
respelled(composition, (\+ r3(A, C), \+ all(B, implies(r2(B, C), \+ r1(A, B))))).
respelled(worked, \+ some(A:node, (\+ some(B, (d(B), r2(A, B))), \+ (b(A), some(B, r1(A, B)))))).
respelled(audit, \+ implies(fact(R, A, B), fact(R, B, A))).
respelled(audit, (\+ fact(R, A, C), some(B, (fact(R, B, C), fact(R, A, B))))).
respelled(audit, (\+ all(C, implies(fact(R, A, C), B = C)), fact(R, A, B))).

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

count(Side, Check, Total) :-
    aggregate_all(sum(Count), part_count(Side, Check, Count), Total).

part_count(plain, Check, Count) :- plain(Check, Count).
part_count(stored, Check, Count) :- part_count(formula, Check, Count).
part_count(formula, Check, Count) :- formula(Check, Formula), formula_count(Formula, Count).
part_count(respelled, Check, Count) :- respelled(Check, Formula), formula_count(Formula, Count).

%!  time_check(+Side, +Files, +Check, +Timeout) is det.
%
%   Side is `plain`, `formula`, `stored` or `respelled`. Unless it is slow, the check is timed
%   `again`, when Prolog has built its indexes, or the library has read its relations.

time_check(Side, Files, Check, Timeout) :-
    (   Side == stored -> Options = [store(engine)] ; Options = [] ),
    load_relations(bench_formulas, Files, Options),
    seconds(report_count(count(Side, Check, Count), Count, Timeout), First),
    report_reading(bench_formulas, Files),
    (   ( First < 3 ; Side \== plain )
    ->  aggregate_all(min(Seconds), ( between(1, 3, _), seconds(count(Side, Check, _), Seconds) ),
                      Again),
        report([again-Again])
    ;   true
    ).

%!  time_closure(+Method, +Files) is det.

time_closure(Method, Files) :-
    load_relations(bench_formulas, Files),
    report_count(( matrix_eval(closure(edge/2, Method), Matrix), matrix_count(Matrix, Count) ),
                 Count, 600),
    report_reading(bench_formulas, Files).
