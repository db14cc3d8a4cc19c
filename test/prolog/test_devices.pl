:- module(test_devices, []).

% Where work runs, and what crosses to and from a GPU.

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

has_gpu :-
    tprism_statistics(Statistics),
    get_dict(device, Statistics, cuda).

:- meta_predicate transfers(0, -, -).

transfers(Goal, Up, Down) :-
    tprism_statistics(Before),
    once(Goal),
    tprism_statistics(After),
    Up is After.bytes_to_gpu - Before.bytes_to_gpu,
    Down is After.bytes_from_gpu - Before.bytes_from_gpu.

% A table of 320 KB.
embeddings(Module) :-
    program("tensor_atom(v(E), [80]) :- between(0, 999, E).  tensor_atom(small, [2]).
             scores(S, _) :- tensor(v(S), [i]), tensor(v, [o,i]).
             tiny :- tensor(small, [i]).", Module).

ring(Size, Module) :-
    program(":- dynamic e/2.  p(X,Y) :- e(X,Y).  p(X,Y) :- e(X,Z), p(Z,Y).", Module),
    forall(between(1, Size, From), ( To is From mod Size + 1, assertz(Module:e(From, To)) )).

% At a small depth, the last target has no proof.
learned_ring(Module, [p(1, _)-[2, 3], p(7, _)-9, p(20, _)-[22, 70]]) :-
    ring(500, Module),
    trainable(Module:e/2).

plan_text(Goal, Text) :-
    with_output_to(string(Text), tprism_plan(Goal)).

:- begin_tests(devices).

test(cuda_without_a_gpu_says_why, condition(\+ with_flag(tprism_device, auto, has_gpu))) :-
    with_flag(tprism_device, cuda,
              raises(tprism_statistics(_), existence_error(device, cuda), [cpu])).

test(a_step_moves_no_tensor, [condition(has_gpu), forall(member(Loss, [ce, hinge]))]) :-
    embeddings(M),
    Examples = [scores(1, 2), scores(3, 4)],
    learn(M:Examples, [label(2), epochs(1)]),
    transfers(learn(M:Examples, [loss(Loss), label(2), epochs(10)]), Up, Down),
    assertion(between(1, 1000, Down)),
    assertion(Up < 10 * 4000).

test(an_epoch_waits_once, [condition(has_gpu), forall(member(Loss, [ce, hinge]))]) :-
    embeddings(M),
    findall(scores(S, 2), between(1, 40, S), Examples),
    learn(M:Examples, [label(2), epochs(1)]),
    tprism_statistics(Before),
    learn(M:Examples, [loss(Loss), label(2), batch_size(2), epochs(3), clip(1)]),
    tprism_statistics(After),
    Waits is After.gpu_waits - Before.gpu_waits,
    assertion(between(3, 9, Waits)).

test(a_fixpoint_moves_no_tensor, condition(has_gpu)) :-
    program("tensor_atom(a, [40,40], [init(uniform(0, 0.02))]).
             reach :- tensor(a, [i,j]).
             reach :- tensor(a, [i,k]), subgoal(reach, [k,j]).
             total :- subgoal(reach, [i,i]).", M),
    tensor_value(M:total, _),
    transfers(tensor_value(M:total, _), _, Down),
    assertion(between(100, 3000, Down)).

test(squaring_moves_only_its_ends, condition(has_gpu)) :-
    ring(256, M),
    transfers(matrix_eval(M:closure(e/2, rms), Paths), Up, Down),
    matrix_count(Paths, 65536),
    Matrix is 256 * 256 // 8,
    assertion(Up =:= Matrix),
    assertion(Down < Matrix + 200).

test(messages_stay_whatever_the_depth, condition(has_gpu)) :-
    ring(50, M),
    Query = aggregate_all(count, proof_weight(M:p(1, _), _, [max_depth(200)]), 50),
    once(Query),
    transfers(Query, _, Down),
    assertion(Down =:= 50 * 8).

test(a_recursive_join_moves_only_its_ends, condition(has_gpu)) :-
    program(":- dynamic e/2.  :- matrix_table sg/2.
             sg(X,Y) :- e(P,X), e(P,Y), X \\== Y.
             sg(X,Y) :- e(A,X), sg(A,B), e(B,Y).", M),
    forall(between(1, 126, To), ( From is max(0, To - 2), assertz(M:e(From, To)) )),
    transfers(answer_count(M:sg(_, _), 126), Up, Down),
    Matrix is 127 * 16,
    assertion(Up =:= 3 * Matrix),
    assertion(between(Matrix, 4000, Down)).

test(a_step_of_rules_moves_no_weights,
     [condition(has_gpu), forall(member(Loss, [ce, nll, hinge, bce, mse]))]) :-
    learned_ring(M, Examples),
    Options = [loss(Loss), max_depth(60), learning_rate(0.001)],
    learn(M:Examples, [epochs(1)|Options]),
    transfers(learn(M:Examples, [epochs(1)|Options]), UpOnce, DownOnce),
    transfers(learn(M:Examples, [epochs(11)|Options]), Up, Down),
    % The weights alone take 4,000 bytes.
    assertion(Up - UpOnce < 10 * 2000),
    assertion(Down - DownOnce < 10 * 1000).

test(rules_learn_the_same_on_both,
     [condition(has_gpu), forall(member(Loss, [ce, nll, bce, mse]))]) :-
    Options = [loss(Loss), max_depth(4), optimizer(sgd), l2(0.01), epochs(3), seed(1)],
    findall([Losses, Weights],
            ( member(Device, [cpu, cuda]),
              learned_ring(M, Examples),
              with_flag(tprism_device, Device, learn(M:Examples, [history(History)|Options])),
              maplist(get_dict(loss), History, Losses),
              with_flag(tprism_device, cpu, findall(W, clause_weight(M:e(_, _), W), Weights))
            ),
            [OnCpu, OnGpu]),
    near(OnGpu, OnCpu).

test(a_weighted_fixpoint_stays_on_the_cpu, condition(has_gpu)) :-
    ring(50, M),
    transfers(proof_weight(M:p(1, 50), 1.0, [max_depth(inf), semiring(max_product)]), 0, 0).

test(auto_leaves_small_graphs_on_the_cpu, condition(has_gpu)) :-
    embeddings(M),
    with_flag(tprism_device, auto, maplist(plan_text, [M:tiny, M:scores(1, _)], [Small, Large])),
    once(sub_string(Small, _, _, _, "on the cpu")),
    once(sub_string(Large, _, _, _, "on the cuda")).

test(tensors_follow_the_flag, condition(has_gpu)) :-
    embeddings(M),
    learn(M:[scores(1, 2)], [label(2), epochs(2)]),
    tensor_value(M:scores(1, _), OnGpu),
    with_flag(tprism_device, cpu, tensor_value(M:scores(1, _), OnCpu)),
    near(OnGpu, OnCpu).

test(parameters_survive_the_memory_limit) :-
    embeddings(M),
    tensor_value(M:scores(1, _), Before),
    findall(scores(S, 0), between(0, 999, S), Examples),
    tprism_statistics(Statistics),
    Limit is Statistics.bytes + 1500000,
    with_flag(tprism_memory_limit, Limit,
              raises(learn(M:Examples, [label(2), batch_size(1000)]), resource_error(_), [])),
    tensor_value(M:scores(1, _), Before).

:- end_tests(devices).
