:- module(bench_weighted,
          [ time_grid_query/3,
            time_grid_learning/4,
            time_questions/4,
            time_scaling/1
          ]).

/** <module> Our side of weighted.py
*/

:- use_module(library(tprism)).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module(library(random), [random_between/3]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../examples/grid').
:- use_module('../examples/questions').
:- use_module(measure).

:- dynamic link/2.

% The examples' rules, spelled a second way.
walk(From, To) :- grid:edge(Via, To), walk(From, Via).
walk(From, To) :- grid:edge(From, To).

reply(Q, A) :- questions:prior(A), questions:link(E, R, A), asks(Q, R), questions:mentions(Q, E).

asks(Q, R) :- questions:cue(W, R), questions:word(Q, W).

spelled(first, path(From, To), grid:path(From, To)).
spelled(first, one_hop(Q, A), questions:one_hop(Q, A)).
spelled(second, path(From, To), walk(From, To)).
spelled(second, one_hop(Q, A), reply(Q, A)).

median_seconds(Goal, Median) :-
    findall(Seconds, ( between(1, 101, _), seconds(Goal, Seconds) ), Times),
    msort(Times, Sorted),
    nth0(50, Sorted, Median).

%!  time_grid_query(+Size, +Depth, +Spelling) is det.
%
%   The `first` query reads the facts. Each goes through all the answers.

time_grid_query(Size, Depth, Spelling) :-
    make_grid(Size),
    spelled(Spelling, path(c(1, 1), _), Query),
    Goal = proof_weight(Query, Weight, [max_depth(Depth)]),
    seconds(\+ ( Goal, fail ), First),
    median_seconds(\+ ( Goal, fail ), Again),
    aggregate_all(sum(Weight), Goal, Sum),
    report([first-First, seconds-Again, sum-Sum]).

%!  time_grid_learning(+Size, +Spelling, +Count, +Options) is det.
%
%   Trains on the first cells whose number is not a multiple of 3, and whose corner is in reach.

time_grid_learning(Size, Spelling, Count, Options) :-
    make_grid(Size),
    grid_examples(Size, Some, Others),
    memberchk(max_depth(Depth), Options),
    findall(Example,
            ( ( member(Example, Some) ; member(Example, Others) ),
              Example = path(c(Row, Column), _)-c(EndRow, EndColumn),
              max(abs(Row - EndRow), abs(Column - EndColumn)) =< Depth + 1,
              ((Row - 1) * Size + Column - 1) mod 3 =\= 0
            ),
            Shuffled),
    sort(Shuffled, Training),
    time_spelled(Training, Spelling, Count, Options).

%!  time_questions(+Folder, +Spelling, +Count, +Options) is det.

time_questions(Folder, Spelling, Count, Options) :-
    load_questions(Folder, 1, Training, _),
    time_spelled(Training, Spelling, Count, Options).

time_spelled(Examples, Spelling, Count, Options) :-
    findall(Goal-Target,
            limit(Count, ( member(First-Target, Examples), spelled(Spelling, First, Goal) )),
            Spelled),
    time_learn(Spelled, Options).

%!  time_scaling(+Nodes) is det.
%
%   Five edges from each node, and the first query of depth 20, which comes to nearly all of them.

time_scaling(Nodes) :-
    set_random(seed(1)),
    forall(( between(1, Nodes, From), between(1, 5, _), random_between(1, Nodes, To) ),
           assertz(0.2::link(From, To))),
    seconds(aggregate_all(count, proof_weight(reaches(1, _), _, [max_depth(20)]), Count), Seconds),
    tprism_statistics(Statistics),
    get_dict(peak_bytes, Statistics, Bytes),
    report([seconds-Seconds, count-Count, bytes-Bytes]),
    report_reading(bench_weighted, [link/2-none]).

reaches(X, Y) :- link(X, Y).
reaches(X, Y) :- link(X, Z), reaches(Z, Y).
