:- module(test_current, []).

% Random changes, between queries in each language, against plain Prolog and fresh tables.

:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module(library(tprism)).
:- use_module(random_changes).
:- use_module(random_datalog).
:- use_module(support).

:- public run_steps/2.

% scripts/sweep runs a million steps.
run_steps(FirstSeed, Steps) :-
    Last is FirstSeed + Steps // 250 - 1,
    forall(between(FirstSeed, Last, Seed), world_agrees(Seed, 250, _)).

world_agrees(Seed, Steps, Warnings) :-
    new_world(Seed, World),
    catch(warnings(steps(Steps, World), Warnings), Error, throw(seed(Seed, Error))),
    end_world(World).

steps(Count, World) :-
    (   Count > 8, maybe(0.04)
    ->  random_between(2, 8, Inner),
        random_member(Goal, [ transaction(Some), snapshot(Some), \+ transaction(( Some, fail )),
                              transaction(Some, [bulk(true)])
                            ]),
        Some = test_current:steps(Inner, World),
        call(Goal),
        Left is Count - Inner,
        steps(Left, World)
    ;   Count > 0
    ->  (   maybe -> random_change(World) ; random_query(World) ),
        Left is Count - 1,
        steps(Left, World)
    ;   true
    ).

random_query(World) :-
    World = world(Ours, Theirs, _, _, _, _),
    abolish_module_tables(Theirs),
    random_member(Language, [datalog, datalog, datalog, optimum, matrix, formula, weighted, keys]),
    once(query(Language, World, Answer, Goal, Oracle)),
    findall(Answer, Ours:Goal, Found),
    findall(Answer, Theirs:Oracle, Repeated),
    msort(Found, Sorted),
    sort(Repeated, Expected),
    (   Sorted =@= Expected -> true ; throw(different(Ours:Goal, Sorted, Expected)) ).

query(datalog, world(_, _, Size, Predicates, _, _), Answer, Goal, Oracle) :-
    random_member(Predicate, Predicates),
    random_call(Size, Predicate, Call),
    random_member(Answer-Goal-Oracle,
                  [ Call-Call-Call, Call-Call-Call,
                    N-answer_count(Call, N)-aggregate_all(count, Call, N)
                  ]).
query(optimum, world(_, _, Size, _, _, _), Goal, Goal, Goal) :-
    random_call(Size, cost/2, cost(X, Y)),
    random_member(Goal, [cost(X, Y, _), widest(X, _)]).
query(matrix, World, X-Y, ( matrix_eval(Expression, M), matrix_fact(M, X, Y) ), Oracle) :-
    binary_relation(World, Name, Pairs),
    random_member(Expression-Oracle,
                  [ (Name/2 * (f2/2))-( member(X-Z, Pairs), f2(Z, Y) ),
                    (e2/2 - transpose(Name/2))-( e2(X, Y), \+ member(Y-X, Pairs) )
                  ]).
query(formula, World, X, formula_holds(Formula), Oracle) :-
    binary_relation(World, Name, Pairs),
    Atom =.. [Name, X, Y],
    Holds = member(X-Y, Pairs),
    random_member(Formula-Oracle,
                  [ ( e1(X), all(Y, implies(Atom, e1(Y))) )-( e1(X), forall(Holds, e1(Y)) ),
                    some(Y, ( Atom, \+ f2(Y, X) ))-( Holds, \+ f2(Y, X) ),
                    some([X, Y], ( Atom, e2(Y, X) ))-( \+ \+ ( Holds, e2(Y, X) ) )
                  ]).
query(weighted, world(_, M, Size, _, _, _), X-Y-W, proof_weight(two_steps(X, Y), W),
      aggregate(sum(Each), Proof^(test_current:two_steps(M, X, Y, Proof, Each)), W)) :-
    random_call(Size, two_steps/2, two_steps(X, Y)).
query(keys, _, Key, ( e1(_) -> tensor_top(keys, 99, Pairs), member(Key-_, Pairs) ), e1(Key)).

two_steps(M, X, Y, Z, Weight) :-
    M:weight(g2(X, Z), Weight),
    M:f2(Z, Y),
    \+ ( M:e2(Y, _), \+ M:e1(Y) ).
two_steps(M, X, Y, none, 1.0) :-
    distinct(X-Y, M:e2(X, Y)),
    \+ M:e3(Y, _, _).

% The answers of one open call, which a helper's cut may tell from those of others.
binary_relation(world(_, Theirs, _, Predicates, _, _), Name, Pairs) :-
    findall(Own, member(Own/2, Predicates), Names),
    random_member(Name, [e2, f2|Names]),
    findall(X-Y, call(Theirs:Name, X, Y), Pairs).

:- begin_tests(current).

test(every_language_follows_every_change) :-
    findall(Seed, ( between(1, 60, Seed), world_agrees(Seed, 250, [_|_]) ), FellBack),
    length(FellBack, Count),
    assertion(Count =< 15).

:- end_tests(current).
