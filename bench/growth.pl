:- module(bench_growth,
          [ time_growth/2
          ]).

/** <module> The work that growth.py times at two sizes
*/

:- use_module(library(tprism)).
:- use_module(library(apply), [foldl/4]).
:- use_module(library(lists), [nth0/3, numlist/3]).
:- use_module(measure).

:- dynamic edge/2.
:- matrix_table path/2.
:- public path/2, two_steps/2.

path(X, Y) :- edge(X, Y).
path(X, Y) :- path(X, Z), edge(Z, Y).

two_steps(X, Y) :- edge(X, Z), edge(Z, Y).

%!  time_growth(+Work, +Size) is det.

time_growth(change(Action, Language), Size) :-
    short_chains(Size),
    query(Language, 1, _),
    findall(Seconds,
            ( between(1, 101, Turn),
              From is 10 * Turn + 1,
              seconds(( change(Action, From), query(Language, From, _) ), Seconds)
            ),
            Times),
    msort(Times, Sorted),
    nth0(50, Sorted, Median),
    report([seconds-Median, count-0]).
time_growth(rules(Call), Size) :-
    short_chains(100),
    numlist(1, Size, Numbers),
    foldl(add_level, Numbers, edge, Top),
    (   Call == bound -> Goal =.. [Top, 1, _] ; Goal =.. [Top, _, _] ),
    seconds(answer_count(Goal, _), Seconds),
    report([seconds-Seconds, count-0]).
time_growth(formula(Connective), Size) :-
    short_chains(100),
    formula_count(edge(_, _), _),
    numlist(1, Size, Numbers),
    foldl(add_part(Connective, X), Numbers, edge(X, X), Formula),
    seconds(formula_count(Formula, _), Seconds),
    report([seconds-Seconds, count-0]).

% Of ten constants each.
short_chains(Size) :-
    forall(( between(1, Size, From), From mod 10 =\= 0, To is From + 1 ), assertz(edge(From, To))).

change(assert, From) :-
    To is -From,
    assertz(edge(From, To)).
change(retract, From) :-
    Middle is From + 1,
    once(retract(edge(Middle, _))).

query(datalog, From, Count) :-
    answer_count(path(From, _), Count).
query(formula, From, Count) :-
    formula_count(some(Z, ( edge(From, Z), edge(Z, _) )), Count).
query(weighted, From, Weights) :-
    findall(Weight, proof_weight(two_steps(From, _), Weight), Weights).

add_level(Number, Below, Name) :-
    atom_concat(level, Number, Name),
    Head =.. [Name, X, Y],
    Step =.. [Below, X, Z],
    dynamic(Name/2),
    matrix_table(Name/2),
    assertz((Head :- Step, ( Y = Z ; edge(Z, Y) ))).

add_part(Connective, X, Number, Formula, Longer) :-
    Longer =.. [Connective, some(Y, ( edge(X, Y), \+ edge(Y, Number) )), Formula].
