:- module(test_words, []).

% Index sums, ranges, reductions and sparse tensors.

:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

% The clause is on line 2.
with_tensors(Clause, Module) :-
    format(string(Text),
           "tensor_atom(s, [4]).  tensor_atom(k, [2]).  tensor_atom(m, [2,3]).  :- \c
            set_tensor(s, [1,2,4,8]), set_tensor(k, [1,-1]), \c
            set_tensor(m, [[3,0,4],[1,5,-2]]).\n~s",
           [Clause]),
    program(Text, Module).

value("index_range(x, 3), tensor(s, [x+d]), tensor(k, [d])", [-1, -2, -4]).
value("index_range(x, 5), tensor(s, [x-d]), tensor(k, [d])", [1, 1, 2, 4, -8]).
value("index_range(x, 4), tensor(s, [3-x])", [8, 4, 2, 1]).
value("index_range(x, 3), tensor(s, [2*x-1])", [0, 2, 8]).
value("tensor(s, [x+1]), tensor(s, [x])", 42).
value("reduce_by(max, [d]), index_range(x, 2), index_range(d, 2), tensor(s, [2*x+d])", [2, 8]).
value("operator(neg), reduce_by(min, [c]), tensor(m, [r,c])", [0, 2]).
value("reduce_by(mean, [r]), reduce_by(max, [c]), tensor(m, [r,c])", 4.5).
value("reduce_by(max, [c]), reduce_by(sum, [r]), tensor(m, [r,c])", 5).
value("reduce_by(logsumexp, [d]), tensor(k, [d])", log(e + 1 / e)).
value("reduce_by(max, [d]), keep([d]), tensor(k, [d]), tensor(m, [d,1])", 0).
value("keep([r]), index_range(r, 3), tensor(k, [d])", [[1, 1, 1], [-1, -1, -1]]).
value("operator(normalize), tensor(m, [0,c])", [0.6, 0, 0.8]).
value("tensor(m, [h-1,h-2]), tensor(k, [h-1])", [2, -5, 6]).

wrong("tensor(s, [x+d]), tensor(k, [d])", domain_error(matching_shapes, _), ['x+d', 'size 4']).
wrong("tensor(s, [x+1])", domain_error(matching_shapes, _), ['index_range']).
wrong("index_range(d, 3), tensor(k, [d])", domain_error(matching_shapes, _), ['range 3', 'size 2']).
wrong("index_range(x, 3), tensor(k, [d])", domain_error(matching_shapes, _), ['no factor']).
wrong("index_range(x, 0), tensor(s, [x+1])", domain_error(index_range, _), []).
wrong("index_range(x, 2), tensor(s, [x*d]), tensor(k, [d])", domain_error(index_sum, _), ['x*d']).
wrong("index_range(x, 2), tensor(s, [x+0.5])", domain_error(index_sum, _), ['x+0.5']).
wrong("reduce_by(median, [d]), tensor(k, [d])", domain_error(reduction, median), []).
wrong("reduce_by(max, [d]), tensor(k, [d]), tensor(k, [d])", domain_error(_, _), ['not free']).
wrong("reduce_by(max, [z]), tensor(k, [d])", domain_error(matching_shapes, _), ['index z']).
wrong("operator(layer_norm), tensor(k, [0])", domain_error(matching_shapes, _), [layer_norm]).

% The same numbers, as facts and as lists.
twice(Bodies, Sparse, Dense) :-
    format(string(Text),
           "tensor_atom(a(K), [70,70]) :- between(1, 3, K).  tensor_atom(x(_), [70]).
            tensor_atom(h(_), [70,9]).  tensor_atom(g(_), [9,70]).
            y(K) :- between(1, 3, K), ~s.", [Bodies]),
    program(Text, Sparse),
    program(Text, Dense),
    set_tensor(Sparse:a(_), facts([K, N, M], V, ( between(1, 500, J), K is J mod 3 + 1,
                                                  N is J * J mod 70, M is J * 11 mod 70,
                                                  V is J / 256 ))),
    get_tensor(Sparse:a(_), Lists),
    set_tensor(Dense:a(_), Lists).

sparse_body("tensor(a(1), [n,m]), tensor(x(K), [m])").
sparse_body("tensor(a(K), [m,n]), tensor(x(K), [m])").
sparse_body("tensor(a(K), [n,m]), tensor(h(1), [m,z])").
sparse_body("tensor(a(2), [n,m]), tensor(g(K), [f,m])").
sparse_body("tensor(a(2), [n,m]), tensor(h(1), [m,f])").
sparse_body("tensor(a(1), [n,m]), tensor(a(K), [m,k]), tensor(x(K), [k])").
sparse_body("tensor(a(1), [n,m]), tensor(a(K), [n,m])").
sparse_body("tensor(a(1), [n,m]), tensor(h(K), [n,f]), tensor(g(K), [f,m]), keep([n,m])").
sparse_body("tensor(a(K), [n,n]), keep([n])").
sparse_body("tensor(a(1), [K,m]), tensor(h(1), [m,f])").
sparse_body("tensor(a(K), [n,11]), operator(exp)").
sparse_body("tensor(a, [r,n,m]), tensor(x(K), [m])").
sparse_body("tensor(a(K), [n,m]), tensor(h(K), [m,f]), reduce_by(sum, [f])").
sparse_body("tensor(a(K), [n,m]), reduce_by(max, [m])").
sparse_body("index_range(n, 60), tensor(a(K), [n+f,m]), tensor(h(K), [m,f])").

% The second of each pair is the same value, spelled so that nothing has to be rearranged.
respelled("tensor(a, [n,j,k]), tensor(b, [m,k,j])",
          "tensor(a, [n,j,k]), subgoal(turned_b, [m,j,k])").
respelled("tensor(b, [z,n,m]), tensor(c, [z,p])",
          "subgoal(turned_b, [z,m,n]), tensor(c, [z,p])").
respelled("tensor(c, [n,p]), tensor(c, [n,p]), keep([n,r]), index_range(r, 40)",
          "squares, subgoal(ones, [r])").

trained(Body, Values) :-
    format(string(Text),
           "tensor_atom(a, [40,3,12]).  tensor_atom(b, [40,12,3]).  tensor_atom(c, [40,40]).
            turned_b :- tensor(b, [m,z,y]).  ones :- index_range(r, 40), keep([r]).
            squares :- tensor(c, [n,p]), tensor(c, [n,p]), keep([n]).
            y :- ~s.  cost :- y, y.", [Body]),
    program(Text, M),
    learn(M:[cost], [loss(value), optimizer(sgd), learning_rate(0.001), epochs(1), seed(1)]),
    once(tensor_value(M:y, Values)).

held_bytes(Bytes) :-
    garbage_collect_atoms,
    tprism_statistics(Statistics),
    get_dict(bytes, Statistics, Bytes).

:- begin_tests(words).

test(value, forall(value(Body, Expected))) :-
    format(string(Clause), "y :- ~s.", [Body]),
    with_tensors(Clause, M),
    once(tensor_value(M:y, Value)),
    near(Value, Expected).

test(error, forall(wrong(Body, Formal, Parts))) :-
    format(string(Clause), "y :- ~s.", [Body]),
    with_tensors(Clause, M),
    raises(tensor_value(M:y, _), Formal, ['.pl:2'|Parts]).

test(spelling_does_not_matter, forall(respelled(Awkward, Plain))) :-
    trained(Awkward, Found),
    trained(Plain, Expected),
    near(Found, Expected, 1.0e-4).

test(stop_gradient, Step == 3.0) :-
    program("tensor_atom(w, []).  :- set_tensor(w, 3, [trainable(true)]).
             still :- operator(stop_gradient), tensor(w, []).  y :- still, tensor(w, []).", M),
    learn(M:[y], [loss(value), optimizer(sgd), learning_rate(1), epochs(1)]),
    get_tensor(M:w, After),
    Step is 3 - After.

% It loads here, since from 9.2 a test fails even on a warning that a hook takes.
:- program("index_range(_, 7).  reduce_by(_, _).  log_value(a, b).
            y :- index_range(x, N), reduce_by(odd, N), tensor(constant(2), []).", M),
   nb_setval(own_words, M).

test(a_modules_own_predicate_is_no_word, Value == 2.0) :-
    nb_getval(own_words, M),
    once(tensor_value(M:y, Value)).

test(sparse_as_dense, forall(sparse_body(Body))) :-
    twice(Body, Sparse, Dense),
    with_output_to(string(Plan), tprism_plan(Sparse:y(_))),
    assertion(sub_string(Plan, _, _, _, "% sparse")),
    findall(Value, tensor_value(Dense:y(_), Value), Expected),
    findall(Value, tensor_value(Sparse:y(_), Value), Found),
    near(Found, Expected, 1.0e-4),
    once(tensor_value(Sparse:y(2), Alone)),
    nth1(2, Expected, Second),
    near(Alone, Second, 1.0e-4).

test(a_huge_sparse_tensor_is_small_and_is_saved, Values == [[3.0, 0.0], [3.0, 0.0]]) :-
    Text = "tensor_atom(a, [1000000,1000000]).  y(N, M) :- tensor(a, [N,M]).",
    held_bytes(Before),
    program(Text, M),
    set_tensor(M:a, facts([X, Y], V, member(X-Y-V, [5-999999-1, 7-7-4, 5-999999-2]))),
    held_bytes(After),
    assertion(After - Before < 100000),
    scratch_file(safetensors, File),
    save_model(M:File),
    program(Text, Other),
    load_model(Other:File),
    findall([Set, Unset], ( member(In, [M, Other]), tensor_value(In:y(5, 999999), Set),
                            tensor_value(In:y(7, 8), Unset) ),
            Values).

test(a_trainable_tensor_from_facts_is_whole, true(Entry =\= 0)) :-
    program("tensor_atom(a, [70,70]).  y :- tensor(a, [3,4]).", M),
    set_tensor(M:a, facts([X, X], between(0, 9, X)), [trainable(true)]),
    learn(M:[y-1.0], [loss(mse), epochs(1)]),
    once(tensor_value(M:y, Entry)).

:- end_tests(words).
