:- module(test_errors, []).

:- use_module(library(plunit)).
:- use_module(library(process)).
:- use_module(library(time)).
:- use_module(library(tprism)).
:- use_module(support).

% The text starts on line 2.
declared(Text, Module) :-
    string_concat("tensor_atom(a, [2]). tensor_atom(b, [3]). tensor_atom(s(_), []).\n", Text,
                  Whole),
    program(Whole, Module).

bad_program("p :- tensor(nope, [i]).", existence_error(tensor, nope), ['goal p', '.pl:2']).
bad_program("p :- q.\nq :- tensor(a(1), []).", existence_error(tensor, a(1)), ['goal q', '.pl:3']).
bad_program("p :- tensor(a, [i]), tensor(b, [i]).", domain_error(matching_shapes, p),
            ['index i', '[2]', '[3]', '.pl:2']).
bad_program("p :- tensor(a, [i]).\np :- tensor(b, [i]).", domain_error(matching_shapes, p),
            ['[2]', '[3]', '.pl:3']).
bad_program("p :- tensor(a, [i,j]).", domain_error(matching_shapes, p), ['2 indices']).
bad_program("p :- tensor(a, [2]).", domain_error(matching_shapes, p), ['position 2']).
bad_program("p :- tensor(a, [-1]).", domain_error(matching_shapes, p), ['position -1']).
bad_program("p :- tensor(a, [i]), keep([j]).", domain_error(matching_shapes, p), ['index j']).
bad_program("p :- operator(softmax), tensor(s(1), []).", domain_error(_, p), [scalar]).
bad_program("p :- operator(blur), tensor(a, [i]).", domain_error(operator, blur), ['.pl:2']).
bad_program("p :- operator(scale), tensor(a, [i]).", domain_error(operator, scale), []).
bad_program("p :- operator(scale(x)), tensor(a, [i]).", type_error(number, x), ['.pl:2']).
bad_program("p :- operator(dropout(1)), tensor(a, [i]).", domain_error(_, 1), []).
bad_program("p :- operator(_), tensor(a, [i]).", instantiation_error, ['.pl:2']).
bad_program("p :- tensor(s(_), []).", instantiation_error, ['s(_', 'goal p', '.pl:2']).
bad_program("p :- tensor(a, [_]).", instantiation_error, ['.pl:2']).
bad_program("p :- tensor(a, i).", type_error(list, i), ['.pl:2']).
bad_program("p :- tensor(a, [1.5]).", type_error(index, 1.5), []).
bad_program("p :- X = f(X), tensor(s(X), []).", type_error(acyclic_term, _), []).
bad_program("tensor_atom(onehot(_), [2]).  p :- tensor(onehot(2), [i]).",
            existence_error(tensor, onehot(2)), ['[2]']).
bad_program("tensor_atom(c, [0]).  p :- tensor(c, [i]).", type_error(shape, [0]), ['tensor c']).
bad_program("tensor_atom(c, [1], [init(ones)]).  p :- tensor(c, [i]).",
            domain_error(initializer, ones), []).
bad_program("tensor_atom(c, [1], [frozen]).  p :- tensor(c, [i]).", domain_error(_, frozen), []).
bad_program("index_list(c, [[i]]).  p :- tensor(c, [i]).", existence_error(index_range, i), []).
bad_program("tensor_atom(c(N), [N]) :- member(N, [1,2]).  p :- tensor(c, [i,j]).",
            domain_error(matching_shapes, _), ['c(1)', 'c(2)']).
bad_program("tensor_atom(c, [1000000,1000000]).  p :- tensor(c, [i,j]).", resource_error(memory),
            []).
bad_program("tensor_atom(c, [100000]).  p :- maplist([I]>>tensor(c, [I]), [i,j,k,l,m]).",
            resource_error(memory), []).
bad_program("p :- q.  q :- p.  q :- tensor(constant(1), []).",
            evaluation_error(no_fixpoint([p, q])), ['p, q', 'still changes']).
bad_program("p :- operator(scale(2)), p.  p :- tensor(a, [i]).",
            evaluation_error(no_fixpoint([p])), ['not finite']).
bad_program("p :- operator(neg), p.  p :- tensor(a, [i]).", evaluation_error(no_fixpoint([p])), []).
bad_program("p :- \\+ p, tensor(a, [i]).", domain_error(stratified_program, _), [negation]).

bad_training([p, never], [], existence_error(proof, never), []).
bad_training([v-7], [], existence_error(key, 7), ['v-7']).
bad_training([v], [loss(ce)], domain_error(example, v), [ce, '[2]']).
bad_training([p-1], [loss(hinge)], domain_error(example, _), [hinge]).
bad_training([v-[1.0]], [loss(mse)], domain_error(matching_shapes, _), ['[2]', 'v-[1.0]']).
bad_training([[p, v]], [], domain_error(example, _), ['[2]']).
bad_training([[p]], [], domain_error(example, [p]), []).
bad_training([many(_)], [], domain_error(example, _), ['2 answers']).
bad_training([p], [label(1)], domain_error(example, p), []).
bad_training([p], [loss(nope)], domain_error(loss, nope), []).
bad_training([p], [speed(1)], domain_error(learn_option, speed(1)), []).
bad_training([p], [optimizer(lbfgs)], domain_error(_, _), [lbfgs]).
bad_training([p], [batch_size(0)], type_error(_, 0), []).
bad_training([p], [learning_rate(-1)], domain_error(_, _), []).
bad_training([p], [patience(1)], domain_error(_, patience(1)), [validate]).
bad_training([v-0], [loss(hinge), negatives(1000000000000)], resource_error(memory), []).
bad_training([_], [], instantiation_error, []).
bad_training(p, [], type_error(list, p), []).
bad_training([root], [loss(value)], evaluation_error(undefined), [gradient]).
bad_training([p], [optimizer(sgd), learning_rate(1.0e39)], evaluation_error(undefined), [overflow]).

endless("tensor_atom(w, [600,600]).  p :- tensor(w, [i,j]), tensor(w, [j,k]), tensor(w, [k,i]).",
        learn([p-1], [epochs(100000000)])).
endless("tensor_atom(w, [300,300]).  p :- tensor(w, [i,j]).  p :- subgoal(p, [i,j]).",
        tensor_value(p, _)).
endless("tensor_atom(w, [8000,8000], [init(zeros)]).  q :- operator(exp), tensor(w, [i,j]).
         p(0) :- q.  p(N) :- N > 0, M is N - 1, subgoal(p(M), [i,k]), subgoal(q, [k,j]).",
        tensor_value(subgoal(p(3), [0,0]), _)).

:- begin_tests(errors).

test(program, forall(bad_program(Text, Formal, Parts))) :-
    declared(Text, M),
    raises(tensor_value(M:p, _), Formal, Parts).

test(training, forall(bad_training(Examples, Options, Formal, Parts))) :-
    declared("p :- tensor(s(1), []).  v :- tensor(a, [i]).  never :- p, fail.
              many(K) :- member(K, [1,2]), p.
              root :- operator(sqrt), gap.  gap :- p.  gap :- tensor(constant(-1), []).", M),
    set_tensor(M:s(1), 1, [trainable(true)]),
    raises(learn(M:Examples, Options), Formal, Parts),
    get_tensor(M:s(1), 1.0).

test(a_nan_loss_keeps_the_last_good_step) :-
    declared("p :- operator(log), tensor(s(1), []).", M),
    set_tensor(M:s(1), 2, [trainable(true)]),
    raises(learn(M:[p], [loss(value), optimizer(sgd), learning_rate(2)]),
           evaluation_error(undefined), ['NaN', 'example p', 'epoch 3']),
    get_tensor(M:s(1), -1.0).

test(evaluate_names_an_undeclared_tensor) :-
    declared("p :- tensor(nope(1), [i]).", M),
    raises(evaluate(M:[p-0], [mrr(_)], []), existence_error(tensor, nope(1)), []),
    raises(evaluate(M:[p-0], [f1(_)], []), domain_error(metric, f1(_)), []).

test(flags, forall(member(Flag-Value-Formal,
                          [ tprism_device-tpu-domain_error(tprism_device, tpu),
                            tprism_threads-0-domain_error(tprism_threads, 0),
                            tprism_precision-half-domain_error(tprism_precision, half),
                            tprism_memory_limit-1-resource_error(memory)
                          ]))) :-
    declared("p :- tensor(a, [i]).", M),
    with_flag(Flag, Value, raises(tensor_value(M:p, _), Formal, [])),
    tensor_value(M:p, [_, _]).

test(a_time_limit_stops_the_engine, forall(endless(Text, Goal))) :-
    program(Text, M),
    catch(call_with_time_limit(1, M:Goal), Error, true),
    assertion(Error == time_limit_exceeded),
    tensor_value(M:tensor(w, [0,0]), Value),
    float(Value).

test(ctrl_c_stops_training) :-
    once(endless(Text, Goal)),
    program(Text, M),
    current_prolog_flag(pid, Process),
    setup_call_cleanup(on_signal(int, Before, throw),
                       ( thread_create(( sleep(0.5), process_kill(Process, int) ), _,
                                       [detached(true)]),
                         raises(M:Goal, signal(int, _), [])
                       ),
                       on_signal(int, _, Before)).

:- end_tests(errors).
