:- module(test_learning, []).

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

% p is the trainable vector [1, 2, 4], with the keys a, b and c.
scores(Module) :-
    program("tensor_atom(w(K), []) :- member(K, [a, b, c]).
             :- set_tensor(w(_), [1, 2, 4], [trainable(true)]).
             p :- tensor(w, [k]).
             p(_, _) :- p.
             one(K) :- tensor(w(K), []).
             own(Goal, Target) :- subgoal(Goal, []), tensor(constant(Target), []).
             own(Goal) :- operator(square), Goal.", Module).

loss_case([one(b), one(c)], [loss(nll)], -(log(2) + log(4)) / 2).
loss_case([p-b], [loss(nll)], -log(2)).
loss_case([p-b], [loss(ce)], log(exp(1) + exp(2) + exp(4)) - 2).
loss_case([p-1], [], log(exp(1) + exp(2) + exp(4)) - 2).
loss_case([p(x, b)], [label(2)], log(exp(1) + exp(2) + exp(4)) - 2).
loss_case([p-[a, c]], [loss(ce)], log(exp(1) + exp(2) + exp(4)) - 2.5).
loss_case([p-[0.25, 0.0, 0.75]], [loss(ce)], log(exp(1) + exp(2) + exp(4)) - 3.25).
loss_case([one(a)-1, one(b)-0], [loss(bce)], (log(1 + exp(-1)) + log(1 + exp(2))) / 2).
loss_case([p-[c]], [loss(bce)], (log(1 + exp(1)) + log(1 + exp(2)) + log(1 + exp(-4))) / 3).
loss_case([p-[0, 0, 1], one(b)-5], [loss(mse)], (14 / 3 + 9) / 2).
loss_case([[one(a), one(c)], [one(c), one(a)]], [margin(2)], 2.5).
loss_case([p-[a, b]], [loss(hinge), negatives(7), margin(0.5)], 7 * 3).
loss_case([one(b)-3, one(c)-0.5], [loss(own)], 4).
loss_case([one(c)], [loss(own)], 16).

% Two steps on the loss w^2 from w = 2.
step_case([optimizer(sgd)], 2 * 0.8 * 0.8).
step_case([optimizer(adagrad)], 1.9 - 0.1 * 3.8 / sqrt(16 + 3.8 ** 2)).
step_case([optimizer(adam)],
          1.9 - 0.1 * ((0.36 + 0.38) / 0.19) / sqrt((0.999 * 0.016 + 0.001 * 3.8 ** 2) / 0.001999)).
step_case([optimizer(sgd), l2(1)], 2 * 0.6 * 0.6).
step_case([optimizer(sgd), l1(1)], 1.5 * 0.8 - 0.1).
step_case([optimizer(sgd), n3(0.5)], 1 - 0.2 - 0.15).
step_case([optimizer(sgd), clip(1)], 1.8).

graph_program(Module, Goals) :-
    program("tensor_atom(v(_), [16]).  tensor_atom(r(_), [16]).
             scores(S, R, _) :- operator(dropout(0.1)),
                                tensor(v(S), [i]), tensor(r(R), [i]), tensor(v, [o,i]).", Module),
    findall(scores(e(S), flip, e(O)), ( between(0, 29, S), O is 29 - S ), Goals).

trained(Options, Values) :-
    graph_program(M, Goals),
    learn(M:Goals, [loss(hinge), label(3), negatives(3), batch_size(7)|Options]),
    get_tensor(M:v, Values).

% Every entry but the first two has the same score, so any draw estimates the softmax exactly.
level_step(Goal, Options, [Loss, Query, First, Second, Rest], Moved) :-
    program("tensor_atom(v(E), [2]) :- between(1, 40, E).  tensor_atom(q, [2]).
             plain :- tensor(q, [i]), tensor(v, [o,i]).
             summed :- plain.
             summed :- operator(square), plain.
             squashed :- operator(tanh), plain.
             normalised :- operator(softmax), plain.", M),
    findall([0.5, 0.25], between(3, 40, _), Level),
    set_tensor(M:v(_), [[1, 0], [0, -1]|Level], [trainable(true)]),
    set_tensor(M:q, [0.5, 1], [trainable(true)]),
    learn(M:[Goal-1, Goal-[1, 2]], [optimizer(sgd), epochs(1), history([Epoch])|Options]),
    get_dict(loss, Epoch, Loss),
    get_tensor(M:q, Query),
    get_tensor(M:v, [First, Second|Others]),
    aggregate_all(sum(X), member([X, _], Others), Rest),
    aggregate_all(count, ( member(Row, Others), Row \== [0.5, 0.25] ), Moved).

% Small enough, and with enough work in a batch, that each of two threads takes a shard of it.
trained_on_threads(Threads, Options, Losses-Rows) :-
    program("tensor_atom(v(E), [64]) :- between(1, 100, E).  tensor_atom(r(_), [64]).
             scores(S, R, _) :- tensor(v(S), [i]), tensor(r(R), [i]), tensor(v, [o,i]).", M),
    findall(scores(S, R, O), ( between(1, 100, S), between(1, 16, R), O is 1 + S * R mod 100 ),
            Goals),
    Settings = [label(3), batch_size(399), epochs(2), seed(1), history(History)|Options],
    with_flag(tprism_threads, Threads, in_double(learn(M:Goals, Settings))),
    findall(Loss, ( member(Epoch, History), get_dict(loss, Epoch, Loss) ), Losses),
    get_tensor(M:v, Rows).

:- begin_tests(learning).

test(loss, forall(loss_case(Examples, Options, Expected))) :-
    scores(M),
    evaluate(M:Examples, [loss(Evaluated)], Options),
    near(Evaluated, Expected),
    learn(M:Examples, [epochs(2), history([First, Second])|Options]),
    near(First.loss, Expected),
    Second.loss < First.loss.

test(step, forall(step_case(Options, Expected))) :-
    program("tensor_atom(w, [17]).  p :- tensor(w, [i]), tensor(w, [i]).
             tensor_atom(x, []).  q :- operator(square), tensor(x, []).", M),
    set_tensor(M:x, 2, [trainable(true)]),
    learn(M:[q], [loss(value), learning_rate(0.1), epochs(2)|Options]),
    get_tensor(M:x, Found),
    near(Found, Expected),
    (   memberchk(clip(_), Options)
    ->  true
    ;   findall(2, between(1, 17, _), Twos),
        set_tensor(M:w, Twos, [trainable(true)]),
        learn(M:[p], [loss(value), learning_rate(0.1), epochs(2)|Options]),
        get_tensor(M:w, Entries),
        forall(member(Entry, Entries), near(Entry, Expected))
    ).

test(n3_takes_the_targets_row_of_a_stack) :-
    scores(Plain),
    scores(Penalised),
    Options = [optimizer(sgd), learning_rate(0.1), epochs(1)],
    learn(Plain:[p-b], Options),
    learn(Penalised:[p-b], [n3(1)|Options]),
    get_tensor(Plain:w, [A, B, C]),
    get_tensor(Penalised:w, Found),
    near(Found, [A, B - 1.2, C]).

test(fixed_tensors_stay) :-
    scores(M),
    set_tensor(M:w(b), 2),
    learn(M:[p-a], [l2(0.1)]),
    get_tensor(M:w, [A, 2.0, C]),
    A > 1,
    C < 4.

test(a_second_call_goes_on) :-
    scores(Once),
    scores(Twice),
    learn(Once:[p-a], [optimizer(sgd), epochs(2)]),
    forall(between(1, 2, _), learn(Twice:[p-a], [optimizer(sgd), epochs(1)])),
    get_tensor(Once:w, Values),
    get_tensor(Twice:w, Values).

test(the_seed_fixes_the_result) :-
    trained([seed(5)], First),
    trained([seed(5)], First),
    trained([seed(6)], Other),
    First \== Other.

test(threads_only_round_differently, forall(member(Options, [[], [n3(0.1), clip(0.05)]]))) :-
    trained_on_threads(1, Options, Losses-Rows),
    trained_on_threads(2, Options, Shared),
    trained_on_threads(2, Options, Shared),
    Shared = SharedLosses-SharedRows,
    near([SharedLosses|SharedRows], [Losses|Rows], 1.0e-10).

test(hinge_learns_keys_that_are_only_targets) :-
    graph_program(M, Goals),
    Examples = [scores(e(0), other, only_target)|Goals],
    learn(M:Examples, [loss(hinge), label(3), epochs(300)]),
    evaluate(M:Examples, [accuracy(Accuracy)], [label(3)]),
    Accuracy > 0.9,
    tensor_top(M:scores(e(0), other, _), 1, [only_target-_]).

test(hinge_scores_only_its_samples) :-
    program("tensor_atom(v(E), [8]) :- between(1, 5000, E).
             half(S) :- tensor(v(S), [i]), tensor(v, [o,i]).
             scores(S) :- operator(tanh), half(S).", M),
    with_output_to(string(Plan),
                   tprism_plan(M:[scores(1)-2, scores(3)-4], [loss(hinge), negatives(9)])),
    (   current_prolog_flag(tprism_device, cuda) -> Step = ", n=20," ; Step = "dot, n=20," ),
    once(sub_string(Plan, _, _, _, Step)),
    \+ sub_string(Plan, _, _, _, "5000").

test(candidates_stand_for_the_other_entries,
     forall(member(Goal-Moved, [plain-5, summed-5, squashed-5, normalised-38]))) :-
    level_step(Goal, [], Whole, 38),
    level_step(Goal, [candidates(5)], Estimated, Moved),
    near(Estimated, Whole).

test(enough_candidates_give_the_whole_softmax, forall(member(Count, [38, 1 << 70]))) :-
    Candidates is Count,
    level_step(plain, [], Whole, _),
    level_step(plain, [candidates(Candidates)], Whole, 38).

test(candidates_are_for_ce) :-
    scores(M),
    raises(learn(M:[p-a], [loss(hinge), candidates(2)]), domain_error(learn_option, _), [ce]),
    raises(learn(M:[p-a], [candidates(0)]), type_error(positive_integer, 0), []),
    program("e(a, b).  :- trainable(e/2).  p(X, Y) :- e(X, Y).", Rules),
    raises(learn(Rules:[p(a, _)-b], [candidates(2)]), domain_error(learn_option, _), [tensor]).

test(graphs_of_different_shapes_share_their_steps) :-
    program("tensor_atom(m, [4,4]).  tensor_atom(x(_), [4]).
             s(K, 0) :- tensor(x(K), [i]).
             s(K, N) :- N > 0, M is N - 1, subgoal(s(K, M), [j]), tensor(m, [i,j]).", M),
    findall(s(K, N)-0, ( between(1, 30, K), N is 2 + K mod 3 ), Examples),
    with_output_to(string(Plan), tprism_plan(M:Examples, [])),
    once(sub_string(Plan, _, _, _, "n=30, i0=4, i1=4")).

test(early_stopping_keeps_the_best_epoch) :-
    scores(M),
    Held = [one(a)-2],
    learn(M:[one(a)-5], [ optimizer(sgd), learning_rate(0.05), epochs(50), validate(Held),
                          patience(2), history(History) ]),
    length(History, 5),
    nth1(3, History, Best),
    evaluate(M:Held, [loss(Loss)], []),
    near(Loss, Best.validation).

test(a_resumed_checkpoint_gives_the_unbroken_result) :-
    trained([seed(1), epochs(6)], Unbroken),
    scratch_file(safetensors, File),
    trained([seed(1), epochs(2), checkpoint(File)], _),
    trained([seed(1), epochs(6), checkpoint(File), history(History)], Resumed),
    Resumed == Unbroken,
    length(History, 6),
    graph_program(M, _),
    load_model(M:File),
    get_tensor(M:v, Unbroken),
    raises(trained([optimizer(sgd), checkpoint(File)], _), domain_error(checkpoint, _), [adam]).

test(ranking_metrics) :-
    scores(M),
    evaluate(M:[p-c, p-b, p-a], [ranks(Ranks), mrr(Mrr), hits(2, Hits), accuracy(Accuracy)], []),
    Ranks == [1.0, 2.0, 3.0],
    near([Mrr, Hits, Accuracy], [11 / 18, 2 / 3, 1 / 3]).

test(filter_is_by_query) :-
    scores(M),
    evaluate(M:[p(x, a), p(y, a)], [ranks([2.0, 3.0])],
             [label(2), filter([p(x, c), p(x, a), p(z, b)])]).

test(ties_take_their_mean_rank) :-
    scores(M),
    set_tensor(M:w, [1, 1, 1]),
    evaluate(M:[p-a], [ranks([2.0]), auc(0.5), accuracy(0.0)], []).

test(auc_is_the_mean_over_queries) :-
    scores(M),
    evaluate(M:[p(x, a), p(x, c), p(y, c)], [auc(0.75)], [label(2)]),
    evaluate(M:[one(a)-1, one(b)-0, one(c)-1], [auc(0.5), ranks([1.0, 2.0, 1.0])], []),
    evaluate(M:[[one(b), one(a)], [one(b), one(c)]], [auc(0.5), accuracy(0.5)], []).

test(unknown_constants_are_misses) :-
    graph_program(M, Goals),
    learn(M:Goals, [label(3), epochs(200)]),
    Examples = [scores(e(0), flip, e(29)), scores(new, flip, e(1)), scores(e(1), flip, new),
                scores(e(1), new, e(1))],
    warnings(evaluate(M:Examples, [mrr(0.25), misses(3), loss(_)], [label(3)]), [Warning]),
    once(sub_string(Warning, _, _, _, "3 of 4")),
    get_tensor(M:v, Rows),
    length(Rows, 30).

:- end_tests(learning).
