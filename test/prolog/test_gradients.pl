:- module(test_gradients, []).

% One step of SGD at rate 1 gives the gradient. Finite differences of the loss must agree.

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(random_programs).
:- use_module(support).

gradient_agrees(Module, Atoms, Examples, Options) :-
    maplist(tensor_of(Module), Atoms, Start),
    learn(Module:Examples, [optimizer(sgd), learning_rate(1), epochs(1), batch_size(1000)|Options]),
    maplist(tensor_of(Module), Atoms, End),
    maplist(moved(-1), Start, End, Gradient),
    aggregate_all(sum(abs(X)), ( flatten(Gradient, Entries), member(X, Entries) ), Size),
    set_random(seed(1)),
    forall(between(1, 2, _),
           ( random_like(Start, Direction),
             dot(Gradient, Direction, Slope),
             maplist(loss_at(Module, Atoms, Start, Direction, Examples, Options),
                     [1.0e-6, -1.0e-6], [Above, Below]),
             near(Slope, (Above - Below) / 2.0e-6, 1.0e-5)
           )),
    nb_setval(gradient_size, Size).

tensor_of(Module, Atom, Value) :-
    get_tensor(Module:Atom, Value).

% Training's own loss at rate 0 has the same dropout and negatives.
loss_at(Module, Atoms, Start, Direction, Examples, Options, Step, Loss) :-
    moved(Step, Start, Direction, Values),
    maplist([Atom, Value]>>set_tensor(Module:Atom, Value, [trainable(true)]), Atoms, Values),
    learn(Module:Examples,
          [optimizer(sgd), learning_rate(0), epochs(1), batch_size(1000),
           history([Epoch])|Options]),
    get_dict(loss, Epoch, Loss).

moved(Step, From, By, To) :-
    (   is_list(From) -> maplist(moved(Step), From, By, To) ; To is From + Step * By ).

random_like(Value, Random) :-
    (   is_list(Value) -> maplist(random_like, Value, Random) ; Random is 2 * random_float - 1 ).

dot(A, B, Sum) :-
    (   is_list(A) -> maplist(dot, A, B, Parts), sum_list(Parts, Sum) ; Sum is A * B ).

nonzero_gradient_agrees(Text, Atoms, Examples, Options) :-
    program(Text, Module),
    in_double(gradient_agrees(Module, Atoms, Examples, [seed(1)|Options])),
    nb_getval(gradient_size, Size),
    Size > 1.0e-3.

embeddings("tensor_atom(v(E), [1700]) :- between(0, 39, E).
            tensor_atom(bias, [40]).
            tensor_atom(r(_), [1700]).
            score(S, R, O) :- tensor(v(S), [i]), tensor(r(R), [i]), tensor(v(O), [i]).
            part(S, R) :- operator(tanh), tensor(v(S), [i]), tensor(r(R), [i]), tensor(v, [o,i]).
            scores(S, R) :- part(S, R).
            scores(_, _) :- tensor(bias, [o]).
            chances(S, R) :- operator(softmax), scores(S, R).
            odds(S, R) :- operator(sigmoid), scores(S, R).
            chance(S, R, O) :- operator(sigmoid), score(S, R, O).
            cubed(Goal, Target) :- operator(abs_cube), gap(Goal, Target).
            gap(Goal, _) :- subgoal(Goal, []).
            gap(_, Target) :- operator(neg), tensor(constant(Target), []).").

loss_case([chance(1,a,2), chance(2,a,2)], [loss(nll)]).
loss_case([chances(1,a)-3, chances(2,a)-[4,5]], [loss(nll)]).
loss_case([odds(1,a)-3, odds(1,a)-[4,5]], [loss(nll)]).
loss_case([scores(1,a)-3, scores(2,a)-[4,5], scores(1,a)-1], [loss(ce)]).
loss_case([scores(1,a)-[3,7], scores(2,a)-[]], [loss(bce)]).
loss_case([score(1,a,2)-1, score(1,a,3)-false], [loss(bce)]).
loss_case([score(1,a,2)-0.5, score(2,a,2)- -1], [loss(mse)]).
loss_case([[score(1,a,2), score(1,a,3)], [score(1,a,3), score(4,a,3)]], [loss(preference_pair)]).
loss_case([[scores(1,a), scores(2,a)]], [loss(preference_pair), margin(0.1)]).
loss_case([scores(1,a)-3, scores(2,a)-[4,5]], [loss(hinge), negatives(5), margin(0.1)]).
loss_case([scores(1,a)-3, scores(2,a)-4], [loss(hinge), negatives(60)]).
loss_case([score(1,a,2)-0.5, score(2,a,3)-2], [loss(cubed)]).

:- begin_tests(gradients).

test(operator, forall(member(F, [ sigmoid, relu, tanh, softplus, exp, log, abs, sqrt, square, neg,
                                  min1, reciprocal, abs_cube, scale(3), dropout(0.4), softmax,
                                  log_softmax, sin, cos, gelu, leaky_relu(0.1), layer_norm,
                                  normalize ]))) :-
    (   memberchk(F, [log, sqrt, reciprocal]) -> Low = 0.2 ; Low = -2 ),
    format(string(Text),
           "tensor_atom(x, [3,19], [init(uniform(~w, 2))]).  tensor_atom(w, [3,19]).
            y :- operator(~w), operator(min1), operator(scale(0.7)), tensor(x, [i,j]).
            y :- operator(~w), tensor(x, [i,j]).
            total :- y, tensor(w, [i,j]).", [Low, F, F]),
    nonzero_gradient_agrees(Text, [x, w], [total], [loss(value)]).

test(loss, forall(loss_case(Examples, Options))) :-
    embeddings(Text),
    (   Options = [loss(bce)] -> Own = ['$bias'] ; Own = [] ),
    nonzero_gradient_agrees(Text, [v, r(a), bias|Own], Examples, Options).

test(linear_fixpoint) :-
    nonzero_gradient_agrees(
        "tensor_atom(a, [3,3], [init(uniform(-0.3, 0.3))]).  tensor_atom(b(_), [3]).
         x(K) :- subgoal(x(K), [j]), tensor(a, [j,i]).
         x(K) :- tensor(b(K), [i]).",
        [a, b(1), b(2)], [x(1)-[1.0,2.0,3.0], x(2)-[0.0,1.0,0.0]], [loss(mse)]).

test(nonlinear_fixpoints_in_series) :-
    nonzero_gradient_agrees(
        "tensor_atom(a, [3,2], [init(uniform(-0.4, 0.4))]).  tensor_atom(b, [3]).
         x :- operator(tanh), subgoal(y, [j]), tensor(a, [i,j]).
         x :- operator(exp), tensor(b, [i]).
         y :- operator(sigmoid), x, tensor(a, [i,j]).
         z :- operator(scale(0.1)), z, z.
         z :- operator(scale(0.1)), x, x.",
        [a, b], [z], [loss(nll)]).

test(random_program, forall(between(1, 80, Seed))) :-
    in_double(( random_program(Seed, Module, Top),
                findall(p(Top, X)-Target,
                        ( tensor_value(Module:p(Top, X), Value), random_like(Value, Target) ),
                        Examples),
                probf(Module:p(Top, _), Graph),
                findall(t(Shape, Key), sub_term(t(Shape, Key), Graph), Found),
                sort(Found, Atoms),
                gradient_agrees(Module, Atoms, Examples, [loss(mse), seed(Seed)])
              )).

test(sampled_random_program, forall(( between(101, 200, Seed), random_program(Seed, Module, Top),
                                      vector_of(Module, Top, Size) ))) :-
    findall(vector(X)-Target, ( between(1, 10, X), Target is X mod Size ), Examples),
    probf(Module:p(Top, _), Graph),
    findall(t(Shape, Key), sub_term(t(Shape, Key), Graph), Found),
    sort(Found, Atoms),
    in_double(gradient_agrees(Module, Atoms, Examples, [loss(hinge), negatives(1), seed(Seed)])).

test(reduction, forall(( member(Op, [max, min, logsumexp]), member(Index, [i, j]) ))) :-
    format(string(Text), "tensor_atom(x, [19,37], [init(normal(1))]).
                          y :- operator(sin), reduce_by(~w, [~w]), tensor(x, [i,j]).
                          total :- y, y.", [Op, Index]),
    nonzero_gradient_agrees(Text, [x], [total], [loss(value)]).

test(sparse_product) :-
    nonzero_gradient_agrees(
        "tensor_atom(a, [90,90]).  tensor_atom(x(_), [90,5]).  tensor_atom(w, [5,3]).
         :- set_tensor(a, facts([N,M], V, ( between(0, 199, K), N is K * 7 mod 90,
                                            M is K * K mod 90, V is K / 100 ))).
         h(K) :- operator(tanh), tensor(a, [n,m]), tensor(x(K), [m,f]), tensor(w, [f,c]).
         out(K, N) :- tensor(a, [N,n]), h(K).",
        [x(1), x(2), w], [out(1, 7)-0, out(2, 14)-2, out(1, 21)-1], [loss(ce)]).

test(a_product_that_underflows, forall(member(Count, [1, 9]))) :-
    findall(whole(Symbols), ( between(1, Count, K), Last is 700 + K, numlist(K, Last, Symbols) ),
            Examples),
    nonzero_gradient_agrees(
        "tensor_atom(a, [30,30], [init(uniform(0.005, 0.01))]).
         tensor_atom(b, [30,3], [init(uniform(0.1, 1))]).
         rest([]) :- tensor(b, [i,0]).
         rest([X|Xs]) :- S is X mod 3, tensor(a, [i,j]), tensor(b, [j,S]), subgoal(rest(Xs), [j]).
         whole(Xs) :- subgoal(rest(Xs), [0]).",
        [a, b], Examples, [loss(nll)]).

% The terms of a node are added up before their last factor.
test(a_common_factor, forall(member(Term, ["tensor(v(B), [i])",
                                           "tensor(v(A), [i]), tensor(v(B), [i])"]))) :-
    format(string(Text),
           "tensor_atom(v(E), [5]) :- between(0, 5, E).  tensor_atom(w, [7,5]).
            next_to(A, B) :- between(0, 5, B), B =\\= A, B < A + 3.
            one(A, B) :- next_to(A, B), keep([i]), ~w.
            apart(A, B) :- tensor(w, [o,i]), one(A, B).
            by_terms(A) :- next_to(A, B), apart(A, B).
            factored(A) :- next_to(A, B), ~w, tensor(w, [o,i]).", [Term, Term]),
    program(Text, M),
    findall(factored(A)-A, between(0, 5, A), Examples),
    findall(by_terms(A)-A, between(0, 5, A), Plain),
    maplist([Own, Loss]>>evaluate(M:Own, [loss(Loss)], []), [Examples, Plain], [Found, Expected]),
    near(Found, Expected),
    findall(v(E), between(0, 5, E), Rows),
    nonzero_gradient_agrees(Text, [w|Rows], Examples, [loss(ce)]).

:- end_tests(gradients).
