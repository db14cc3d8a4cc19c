:- module(test_weighted_learning, []).

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

choice(Module) :-
    program(":- trainable e/2, p/2.
             0.5::e(a,b).  0.5::e(a,c).  0.5::e(d,b).  0.5::e(d,c).  f(a,z).
             p(X,Y) :- e(X,Y).
             0.5::p(X,Y) :- f(X,Y).", Module).

% A tensor program weighs the rules' facts, and another reads the rules' answers.
layers(Module) :-
    program(":- trainable link/2.
             tensor_atom(x(_), [2]).
             tensor_atom(kind(K), [2]) :- member(K, [k1, k2]).
             tensor_atom(out(O), [2]) :- member(O, [o1, o2]).
             tensor_atom(gate, [2]).
             has(X, _) :- operator(softmax), tensor(kind, [k,i]), tensor(x(X), [i]).
             open(X) :- operator(sigmoid), tensor(x(X), [i]), tensor(gate, [i]).
             0.5::link(k1, o1).  0.7::link(k1, o2).  0.9::link(k2, o2).
             p(X, Y) :- has(X, K), link(K, Y), open(X).
             top(X) :- tensor(proof_weight(p(X, keys(out))), [o]), tensor(out, [o,i]),
                       tensor(gate, [i]).
             single(X) :- tensor(proof_weight(p(X, o1)), []).", Module).

best(Goal, Answer) :-
    once(proof_weight(Goal, _)),
    strip_module(Goal, _, Plain),
    arg(2, Plain, Found),
    Found == Answer.

loss_at(Module, Atom, [A, B], Step, Examples, Loss) :-
    Moved is A + Step,
    set_tensor(Module:Atom, [Moved, B], [trainable(true)]),
    evaluate(Module:Examples, [loss(Loss)], []).

tensor_gradient_agrees(Atom, Examples) :-
    layers(M),
    forall(member(Used, [Atom, x(u), x(v)]), get_tensor(M:Used, _)),
    get_tensor(M:Atom, Before),
    loss_at(M, Atom, Before, 1.0e-6, Examples, Up),
    loss_at(M, Atom, Before, -1.0e-6, Examples, Down),
    loss_at(M, Atom, Before, 0, Examples, _),
    learn(M:Examples, [optimizer(sgd), learning_rate(1), epochs(1)]),
    get_tensor(M:Atom, [After, _]),
    Before = [Start, _],
    abs(Start - After) > 1.0e-7,
    Slope is Start - After,
    near(Slope, (Up - Down) / 2.0e-6, 1.0e-8),
    \+ clause_weight(M:link(k1, o1), 0.5).

% A question reaches a few of the 400 priors and 400 links; `wide` reaches them all.
questions(Module, Examples) :-
    program(":- dynamic prior/1, link/2, near/2.  :- trainable prior/1, link/2, p/2.
             p(Q, A) :- link(Q, E), near(E, A), prior(A).
             0.5::p(Q, A) :- link(Q, A).", Module),
    forall(between(0, 399, K),
           ( Q is K // 2,
             maplist(assertz, [Module:prior(K), Module:link(Q, K), Module:near(400, K)]),
             forall(( between(1, 3, Step), A is (K + Step) mod 400 ), assertz(Module:near(K, A)))
           )),
    assertz(Module:link(wide, 400)),
    findall(p(Q, _)-[A], ( between(0, 59, Q), A is 2 * Q + 2 + Q mod 3 ), Narrow),
    numlist(380, 410, Many),
    Examples = [p(wide, _)-Many|Narrow].

% Each of 24 nodes leads to all, so the answers are dense.
complete_graph(Module) :-
    program(":- dynamic e/2.  :- trainable e/2.  p(X, Y) :- e(X, Z), e(Z, Y).
             add(W, X, Y) :- assertz(W::e(X, Y)).", Module),
    forall(( between(1, 24, X), between(1, 24, Y), W is (1 + (X * 7 + Y * Y) mod 11) / 20 ),
           Module:add(W, X, Y)).

softmax_loss(Module, Goal-Targets, Loss) :-
    arg(2, Goal, Answer),
    findall(Answer-Weight, proof_weight(Module:Goal, Weight), Pairs),
    aggregate_all(sum(exp(Weight)), member(_-Weight, Pairs), Sum),
    findall(Weight, ( member(Target, Targets), memberchk(Target-Weight, Pairs) ), Proved),
    sum_list(Proved, Total),
    length(Proved, Count),
    Loss is log(Sum) - Total / Count.

:- begin_tests(weighted_learning).

test(every_loss,
     forall(member(Loss-Examples,
                   [ ce-[p(a, _)-[c]], nll-[p(a, _)-c], nll-[p(a, c)], hinge-[p(a, _)-c],
                     bce-[p(a, _)-[c]], bce-[p(a, c)-true, p(a, b)-false, p(a, q)-false],
                     mse-[p(a, c)-3.0], preference_pair-[[p(a, c), p(a, b)]]
                   ]))) :-
    choice(M),
    evaluate(M:Examples, [loss(Before)], [loss(Loss)]),
    learn(M:Examples, [loss(Loss), optimizer(adagrad), epochs(30)]),
    evaluate(M:Examples, [loss(After)], [loss(Loss)]),
    assertion(After < Before),
    best(M:p(a, _), c),
    once(clause_weight(M:e(d, b), Untouched)),
    near(Untouched, 0.5, 1.0e-12).

test(cross_entropy_is_over_the_answers_with_a_proof) :-
    choice(M),
    evaluate(M:[p(d, b), p(a, z)], [loss(Loss), ranks([1.5, 2.0])], [label(2)]),
    near(Loss, (log(2) + log(3)) / 2).

test(cross_entropy_of_sparse_and_dense_answers) :-
    questions(Sparse, Questions),
    complete_graph(Dense),
    findall(p(X, _)-[X, 3, nowhere], between(4, 24, X), Walks),
    forall(member(M-Examples, [Sparse-Questions, Dense-Walks]),
           ( learn(M:Examples, [loss(ce), epochs(2)]),
             maplist(softmax_loss(M), Examples, Losses),
             sum_list(Losses, Sum),
             length(Losses, Count),
             evaluate(M:Examples, [loss(Loss)], [loss(ce)]),
             near(Loss, Sum / Count, 1.0e-12)
           )).

test(a_gradient_through_dense_answers) :-
    maplist(complete_graph, [Learned, Up, Down]),
    findall(p(X, _)-[X, 3], between(4, 24, X), Examples),
    learn(Learned:Examples, [loss(ce), optimizer(sgd), learning_rate(1), epochs(1)]),
    % A second fact adds to the first one's weight.
    Up:add(3.0e-6, 5, 3),
    Down:add(1.0e-6, 5, 3),
    evaluate(Up:Examples, [loss(High)], [loss(ce)]),
    evaluate(Down:Examples, [loss(Low)], [loss(ce)]),
    once(clause_weight(Up:e(5, 3), Before)),
    once(clause_weight(Learned:e(5, 3), After)),
    Slope is log((exp(Before) - 1) / (exp(After) - 1)) / (1 - exp(-Before)),
    near(Slope, (High - Low) / 2.0e-6).

% A penalty too small to count makes each step go over all the weights.
test(steps_on_a_few_weights_are_those_on_all,
     forall(( member(Optimizer, [sgd, adagrad, adam]), member(More, [[], [clip(0.1)]]) ))) :-
    Options = [optimizer(Optimizer), loss(ce), batch_size(4), epochs(3), seed(1)|More],
    questions(Few, Examples),
    questions(All, _),
    learn(Few:Examples, Options),
    learn(All:Examples, [l1(1.0e-200)|Options]),
    forall(member(Clause, [prior(_), link(_, _), (p(_, _) :- _)]),
           ( findall(W, clause_weight(All:Clause, W), Expected),
             findall(W, clause_weight(Few:Clause, W), Found),
             near(Found, Expected, 1.0e-9),
             sort(Found, [_, _|_])
           )).

test(several_predicates_and_modes) :-
    choice(M),
    learn(M:[p(a, _)-b, e(_, c)-d, e(_, _)-[d-c]], [epochs(50), learning_rate(0.1)]),
    best(M:p(a, _), b),
    best(M:p(d, _), c).

test(targets_with_no_proof_are_counted) :-
    choice(M),
    Examples = [p(a, _)-[b, nowhere], p(a, _)-nowhere, p(unknown, _)-b, p(d, _)-[]],
    warnings(learn(M:Examples, [history(History)]), [Warning]),
    once(sub_string(Warning, _, _, _, "3 of 4")),
    forall(member(Epoch, History), get_dict(loss, Epoch, _)),
    warnings(evaluate(M:Examples, [misses(3), accuracy(0.25)], []), [_]),
    warnings(learn(M:[p(a, _)-nowhere], [history([])]), [_]).

test(filter_and_area) :-
    program("3::e(a,x).  2::e(a,y).  1::e(a,z).", M),
    evaluate(M:[e(a, y)], [ranks([2.0]), auc(0.5)], [label(2)]),
    evaluate(M:[e(a, y)], [ranks([1.0])], [label(2), filter([e(a, x)])]).

test(penalties_shrink_weights, forall(member(Penalty, [l1(0.1), l2(0.1)]))) :-
    choice(M),
    learn(M:[p(a, _)-b], [Penalty, optimizer(sgd)]),
    once(clause_weight(M:e(d, b), Weight)),
    Weight < 0.49,
    Weight > 0.

test(the_depth_is_an_option) :-
    program(":- trainable e/2.  e(1,2).  e(2,3).  p(X,Y) :- e(X,Y).  p(X,Y) :- e(X,Z), p(Z,Y).", M),
    warnings(evaluate(M:[p(1, _)-3], [misses(1)], [max_depth(0)]), _),
    learn(M:[p(1, _)-3], [max_depth(inf), validate([p(1, _)-3]), patience(2)]),
    best(M:p(1, _), 3).

test(weights_are_saved) :-
    maplist(choice, [From, To]),
    learn(From:[p(a, _)-z], []),
    scratch_file(safetensors, File),
    save_model(From:File),
    once(proof_weight(To:p(a, _), _)),
    load_model(To:File),
    % The first model may be on a GPU, whose softplus rounds the last digit differently.
    forall(proof_weight(From:p(a, Y), Saved),
           ( proof_weight(To:p(a, Y), Loaded), near(Loaded, Saved, 1.0e-15) )),
    program("p(a).", Other),
    raises(load_model(Other:File), domain_error(model_file, _), ['weights of']).

test(saved_weights_of_format_version_1_open) :-
    fixture('weights-1.safetensors', File),
    choice(M),
    load_model(M:File),
    proof_weight(M:p(a, z), Weight),
    near(Weight, log(1 + (exp(0.5) - 1) * exp(0.1)), 1.0e-9).

test(a_checkpoint_resumes) :-
    maplist(choice, [First, Resumed, Unbroken]),
    scratch_file(safetensors, File),
    Examples = [p(a, _)-b, p(d, _)-c],
    learn(First:Examples, [epochs(2), seed(1), batch_size(1), checkpoint(File)]),
    learn(Resumed:Examples, [epochs(4), seed(1), batch_size(1), checkpoint(File)]),
    learn(Unbroken:Examples, [epochs(4), seed(1), batch_size(1)]),
    findall(W, proof_weight(Unbroken:p(_, _), W), Weights),
    findall(W, proof_weight(Resumed:p(_, _), W), Weights).

test(a_rewritten_weight_starts_again) :-
    program(":- dynamic e/1.  :- trainable e/1.  set(W) :- retractall(_::e(a)), assertz(W::e(a)).",
            M),
    M:set(0.5),
    learn(M:[e(a)], []),
    M:set(3),
    proof_weight(M:e(a), Weight),
    near(Weight, 3).

test(rules_weigh_what_tensors_give) :-
    layers(M),
    tensor_value(M:has(u, _), [K1, K2]),
    tensor_value(M:open(u), Open),
    proof_weight(M:p(u, o2), Weight),
    near(Weight, (0.7 * K1 + 0.9 * K2) * Open),
    tensor_value(M:single(u), Single),
    near(Single, 0.5 * K1 * Open).

test(gradients_reach_both,
     forall(( member(Atom, [x(u), kind(k1), gate]),
              member(Examples, [[p(u, _)-o1, p(v, _)-o2], [top(u)-1.0, top(v)-0.0]])
            ))) :-
    in_double(tensor_gradient_agrees(Atom, Examples)).

test(a_negative_computed_weight_is_an_error) :-
    program("s(_) :- tensor(constant(-1), []).  0.5::e(a).  p(X) :- e(X), s(X).", M),
    raises(proof_weight(M:p(_), _), evaluation_error(_), ['s/1', sigmoid]).

:- end_tests(weighted_learning).
