:- module(bench_gpu_steps,
          [ gpu_steps/0
          ]).

/** <module> What a step of training, and a fixpoint, ask of a GPU

The counts are the same for a real GPU and for the tests' stand-in:

    swipl -p library=build/test/host_pack/prolog -g gpu_steps -t halt bench/gpu_steps.pl
*/

:- use_module(library(tprism)).
:- use_module(library(apply), [maplist/4]).
:- use_module(library(lists), [member/2]).

:- dynamic edge/2.
:- matrix_table same/2.
:- public work/2, scores/2, same/2, tensor_atom/2.

tensor_atom(v(E), [32]) :- between(0, 1999, E).

scores(S, _) :- tensor(v(S), [i]), tensor(v, [o,i]).

same(X, Y) :- edge(P, X), edge(P, Y).
same(X, Y) :- edge(P, X), same(P, Q), edge(Q, Y).

work('softmax, Adam, a step'-50, train([loss(ce)])).
work('hinge, Adagrad, a step'-50, train([loss(hinge), optimizer(adagrad)])).
work('same generation, 1,023 nodes'-1, answer_count(same(_, _), _)).

:- public train/1.

train(Options) :-
    findall(scores(S, O), ( between(1, 3200, K), S is K * 7 mod 2000, O is K * 11 mod 2000 ),
            Goals),
    learn(Goals, [label(2), batch_size(64), epochs(1), progress(false), seed(1)|Options]).

%!  gpu_steps is det.

gpu_steps :-
    set_prolog_flag(tprism_device, cuda),
    forall(( between(2, 1023, Child), Parent is Child // 2 ), assertz(edge(Parent, Child))),
    train([]),
    format('| work | launches | waits | bytes up | bytes down |~n|---|---|---|---|---|~n'),
    forall(work(Name-Steps, Goal),
           ( counts(Before),
             call(Goal),
             counts(After),
             maplist(each(Steps), Before, After, [Launches, Waits, Up, Down]),
             format('| ~w | ~1f | ~2f | ~0f | ~0f |~n', [Name, Launches, Waits, Up, Down])
           )).

counts(Counts) :-
    tprism_statistics(Statistics),
    findall(Count,
            ( member(Key, [gpu_launches, gpu_waits, bytes_to_gpu, bytes_from_gpu]),
              get_dict(Key, Statistics, Count)
            ),
            Counts).

each(Steps, Before, After, Count) :-
    Count is (After - Before) / Steps.
