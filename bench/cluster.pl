:- module(bench_cluster,
          [ time_softmax/1,
            time_closure/1,
            time_lattice/1
          ]).

/** <module> One process's side of cluster.py
*/

:- use_module(library(tprism)).
:- use_module(library(tprism/support/cluster)).
:- use_module(library(lists), [max_list/2, member/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../examples/knowledge_graph').
:- use_module(measure).

:- dynamic edge/2.
:- matrix_table path/2.
:- public tensor_atom/2, scores/3, path/2.

tensor_atom(v(E), [256]) :- entity(E).
tensor_atom(r(_), [256]).

scores(S, R, _) :- tensor(v(S), [i]), tensor(r(R), [i]), tensor(v, [o,i]).

path(X, Y) :- edge(X, Y).
path(X, Y) :- edge(X, Z), path(Z, Y).

%!  time_softmax(+Folder) is det.
%!  time_closure(+File) is det.
%!  time_lattice(+Side) is det.
%
%   The first process reports. The softmax takes 50 steps of 512 triples.

time_softmax(Folder) :-
    load_graph(Folder),
    findall(scores(S, R, O), limit(25_600, triple(train, S, R, O)), Goals),
    learn(Goals, [label(3), epochs(0)]),
    seconds(learn(Goals, [label(3), batch_size(512), epochs(1), seed(1), history([Epoch])]), Time),
    get_dict(loss, Epoch, Loss),
    reported([seconds-Time, result-Loss]).

time_closure(File) :-
    load_facts(File, [as(edge/2), types([integer, integer]), store(engine)]),
    time_paths.

time_lattice(Side) :-
    Last is Side * Side - 1,
    forall(( between(0, Last, X), member(Step, [1, Side]), Y is X + Step, Y =< Last,
             ( Step == 1 -> Y mod Side > 0 ; true )
           ),
           assertz(edge(X, Y))),
    time_paths.

time_paths :-
    answer_count(edge(_, _), _),
    seconds(answer_count(path(_, _), Count), Time),
    reported([seconds-Time, result-Count]).

reported(Figures) :-
    tprism_statistics(Statistics),
    _{rank: Rank, peak_bytes: Peak, bytes_to_others: Sent} :< Statistics,
    ( cluster_place(_, 1) -> Peaks = [Peak] ; gathered(Peak, Peaks, all) ),
    max_list(Peaks, Largest),
    (   Rank == 0 -> report([engine_bytes-Largest, sent-Sent|Figures]) ; true ).
