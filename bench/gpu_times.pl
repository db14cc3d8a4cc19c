:- module(bench_gpu_times,
          [ gpu_times/0
          ]).

/** <module> The same work on the CPU and on the GPU, for scripts/gpu-check
*/

:- use_module(library(tprism)).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(random), [random_between/3]).
:- use_module(library(time), [call_with_time_limit/2]).
:- use_module('../examples/convolution').
:- use_module('../examples/perceptron').
:- use_module(measure).

:- dynamic edge/2.
:- matrix_table same/2.
:- public tensor_atom/2, scores/2, same/2, walk/2, ranked/2.

tensor_atom(v(E), [256]) :- between(0, 14999, E).

scores(S, _) :- tensor(v(S), [i]), tensor(v, [o,i]).

same(X, Y) :- edge(P, X), edge(P, Y).
same(X, Y) :- edge(P, X), same(P, Q), edge(Q, Y).

walk(X, Y) :- edge(X, Y).
walk(X, Y) :- edge(X, Z), walk(Z, Y).

fashion('/usr/share/datasets/fashion-mnist').

work('softmax over 15,000', ranked([loss(ce)], 40_000)).
work('hinge with Adagrad', ranked([loss(hinge), negatives(100), optimizer(adagrad)], 400_000)).
work(perceptron, perceptron(Folder, [epochs(10)], _)) :- fashion(Folder).
work(convolution, convolution(Folder, [epochs(1)], _)) :- fashion(Folder).
work('same generation', ( abolish_matrix_tables, answer_count(same(_, _), _) )).
work('weighted walks',
     ( findall(walk(X, _)-[Y], edge(X, Y), Examples), learn(Examples, [epochs(1), max_depth(6)]) )).

ranked(Options, Count) :-
    findall(scores(S, O), ( between(1, Count, K), S is K mod 15000, O is K * 11 mod 15000 ), Goals),
    learn(Goals, [label(2), batch_size(512), epochs(1), seed(1)|Options]).

%!  gpu_times is det.
%
%   No run takes over 25 seconds.

gpu_times :-
    set_random(seed(1)),
    forall(( between(1, 8000, X), between(1, 4, _), random_between(1, 8000, Y) ),
           assertz(edge(X, Y))),
    trainable(edge/2),
    format('| work | cpu | cuda |~n|---|---|---|~n'),
    forall(work(Name, Goal),
           ( maplist(timed(Goal), [cpu, cuda], [Cpu, Cuda]),
             format('| ~w | ~w | ~w |~n', [Name, Cpu, Cuda])
           )).

timed(Goal, Device, Cell) :-
    set_prolog_flag(tprism_device, Device),
    catch(( seconds(call_with_time_limit(25, \+ \+ Goal), Seconds),
            format(string(Cell), '~2f', [Seconds])
          ),
          Error, format(string(Cell), '~W', [Error, [max_depth(8)]])).
