:- module(test_fallback, []).

% What `auto` does with a GPU that is wrong, or too small. Each case needs a process of its own.

:- use_module(library(plunit)).
:- use_module('../../prolog/support').

trained(Environment, Output) :-
    child_prolog("tensor_atom(v(E), [80]) :- between(0, 999, E).
                  scores(S, _) :- tensor(v(S), [i]), tensor(v, [o,i]).
                  main :-
                      findall(scores(S, O), ( between(1, 200, S), O is S + 1 ), Goals),
                      forall(between(1, 2, _), learn(Goals, [label(2), epochs(40), seed(1)])),
                      evaluate(Goals, [hits(3, Share)], [label(2)]),
                      tprism_statistics(Counts),
                      get_dict(gpu_launches, Counts, Launches),
                      (   Launches > 1000 -> Where = gpu ; Where = cpu ),
                      format('~1f on the ~w', [Share, Where]).", [Prolog|Arguments]),
    run_program(Prolog, Arguments, [environment(Environment)], Status, Output),
    assertion(Status == exit(0)).

:- begin_tests(fallback).

test(a_good_gpu_is_used, Output == "1.0 on the gpu") :-
    trained([], Output).

test(the_cpu_takes_over,
     forall(member(Setting-Reason, [ ('STAND_IN_BROKEN'=1)-'self-test',
                                     ('STAND_IN_BYTES'=200_000)-'larger than',
                                     ('STAND_IN_BYTES'=1_200_000)-'none left'
                                   ]))) :-
    trained([Setting], Output),
    findall(At, sub_string(Output, At, _, _, "in place of the GPU"), Warnings),
    assertion(( Warnings = [_], sub_string(Output, _, _, _, Reason) )),
    assertion(sub_string(Output, _, _, 0, "1.0 on the cpu")).

:- end_tests(fallback).
