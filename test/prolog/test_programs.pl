:- module(test_programs, []).

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

% With a = [1,2], b = [3,5], m = [[1,2],[3,4]], and s(K) = K for K from 1 to 5.
small(Text, Module) :-
    string_concat("tensor_atom(a, [2]). tensor_atom(b, [2]). tensor_atom(m, [2,2]).
                   tensor_atom(s(_), []). tensor_atom(onehot(_), [2]).
                   :- set_tensor(a, [1,2]), set_tensor(b, [3,5]), set_tensor(m, [[1,2],[3,4]]),
                      forall(between(1, 5, K), set_tensor(s(K), K)).\n", Text, Whole),
    program(Whole, Module).

means("p :- tensor(a, [i]), tensor(b, [i]).", 13).
means("p :- vector(a, [j]), vector(b, [i]).", [[3,6],[5,10]]).
means("p :- matrix(m, [j,i]).", [[1,3],[2,4]]).
means("p :- tensor(m, [i,i]).", 5).
means("p :- tensor(m, [i,i]), keep([i]).", [1,4]).
means("p :- tensor(m, [1,j]).", [3,4]).
means("p :- tensor(a, [i]), tensor(b, [i]), keep([i]).", [3,10]).
means("p :- tensor(a, [i]), tensor(b, [i]), tensor(a, [i]).", 23).
means("p :- tensor(onehot(1), [i]), tensor(m, [i,j]).", [3,4]).
means("p :- tensor(constant([1,-1]), [i]), tensor(b, [i]).", -2).
means("p :- operator(neg), operator(square), tensor(a, [i]).", [-1,-4]).
means("p :- operator(square), tensor(a, [i]), operator(neg).", [1,4]).
means("p :- operator(sqrt), operator(exp), operator(log), tensor(s(4), []).", 2).
means("p :- tensor(a, [i]).  p :- tensor(b, [z]).", [4,7]).
means("p :- q, tensor(m, [i,j]).  q :- tensor(a, [j]).  q :- tensor(b, [i]).", [18,40]).
means("p :- subgoal(q, [j,i]).  q :- tensor(m, [i,j]).", [[1,3],[2,4]]).
means("p :- member(K, [1,2,2]), tensor(s(K), []).", 3).
means("p :- member(_, [x,y]), tensor(s(3), []).", 6).
means("p :- q, tensor(s(3), []).  q.  q.", 3).
means("p :- tensor(s(K), []), member(K, [4]).", 4).
means("p :- tensor(s(9), []), fail.  p :- tensor(nope, []), fail.  p :- tensor(s(1), []).", 1).
means("p :- ( tensor(s(2), []) ; tensor(s(2), []) ; true ).", 5).
means("p :- member(K, [1,2]), ( K > 1 -> tensor(s(5), []) ; tensor(s(3), []) ).", 8).
means("p :- ( q(K) -> tensor(s(K), []) ; true ).  q(K) :- member(K, [3,2]), tensor(s(K), []).", 9).
means("p :- member(K, [2,3]), !, tensor(s(K), []).  p :- tensor(s(5), []).", 2).
means("p :- between(1, 3, K), \\+ q(K), tensor(s(K), []).  q(2) :- tensor(a, [i]).", 4).
means("p :- maplist(q, [2,3,3]).  q(K) :- tensor(s(K), []).", 18).
means("p :- maplist([K]>>tensor(s(K), []), [2,5]).", 10).
means("p :- foldl(q, [1,1], 1, _).  q(D, A, B) :- B is A + D, tensor(s(B), []).", 6).
means("p :- twice(q).  twice(G) :- call(G), G.  q :- tensor(s(3), []).", 9).
means("p :- phrase(w, [2,3]).  w --> [].  w --> [K], { tensor(s(K), []) }, w.", 6).
means("p :- q(2).  q(K), K > 1 => tensor(s(K), []).  q(_) => tensor(s(5), []).", 2).
means("p :- numlist(1, 12, Ks), maplist(q, Ks).  q(_) :- tensor(s(2), []).", 4096).
means("p :- q(\"x\", 1.5, 123456789012345678901234567890, -7, f(), 1r3).
       q(\"x\", 1.5, _, _, _, _) :- tensor(s(2), []).", 2).
means("p :- operator(scale(0.5)), p.  p :- tensor(a, [i]).", [2,4]).
means("p :- operator(scale(0.25)), p, p.  p :- operator(scale(0.75)), tensor(s(1), []).", 1).
means("p :- q, tensor(a, [k]).  q :- operator(scale(0.5)), subgoal(q, [k]).  q :- tensor(b, [i]).",
      26).

:- begin_tests(programs).

test(meaning, forall(means(Text, Expected))) :-
    small(Text, Module),
    findall(Value, tensor_value(Module:p, Value), [Found]),
    near(Found, Expected).

test(answers_come_in_prologs_order, Answers == [3-3.0, 1-2.0]) :-
    small("p(K) :- member(K-_, [3-a, 1-a, 1-b]), tensor(s(K), []).", M),
    findall(K-Value, tensor_value(M:p(K), Value), Answers).

test(no_proof_fails, fail) :-
    small("p(K) :- K > 1, tensor(a, [i]).", M),
    tensor_value(M:p(0), _).

test(a_label_stays_unbound) :-
    small("p(_) :- tensor(a, [i]).", M),
    tensor_value(M:p(Label), [1.0, 2.0]),
    var(Label).

test(any_body_is_a_goal) :-
    small("q.", M),
    tensor_value(M:(tensor(a, [i]), tensor(b, [i])), 13.0),
    tensor_value(M:q, 1.0).

test(words_are_true_in_plain_prolog) :-
    small("p :- tensor(nope, [i]), operator(f), keep([i]), subgoal(q, []), vector(a, []).", M),
    M:p.

test(left_recursion_ends, Sorted == [b-2.0, c-6.0]) :-
    small("e(a, b, 2).  e(b, c, 2).  e(a, c, 2).
           path(X, Y) :- path(X, Z), e(Z, Y, K), tensor(s(K), []).
           path(X, Y) :- e(X, Y, K), tensor(s(K), []).", M),
    findall(Y-Value, tensor_value(M:path(a, Y), Value), Answers),
    msort(Answers, Sorted).

test(shared_subgoals_are_computed_once) :-
    small("f(0) :- tensor(s(1), []).  f(1).
           f(N) :- N > 1, member(D, [1,2]), M is N - D, f(M).", M),
    in_double(tensor_value(M:f(70), Value)),
    Value =:= 308061521170129.

test(chain_of_100000, forall(member(Last, ["", ", loop"]))) :-
    format(string(Text),
           "loop :- tensor(s(1), []).  loop :- operator(scale(0)), loop.  c(0) :- tensor(a, [i])~s.
            c(N) :- N > 0, M is N - 1, subgoal(c(M), [j]), tensor(constant([[0,1],[1,0]]), [j,i]).",
           [Last]),
    small(Text, M),
    tensor_value(M:c(100001), [2.0, 1.0]).

test(gradient_down_a_chain_of_100000) :-
    program("tensor_atom(w, [], [init(zeros)]).
             c(0).  c(N) :- N > 0, M is N - 1, c(M).  c(N) :- N > 0, tensor(w, []).", M),
    learn(M:[c(100000)], [loss(value), optimizer(sgd), learning_rate(1), epochs(1)]),
    get_tensor(M:w, -100000.0).

test(changes_to_the_program_take_effect) :-
    small(":- dynamic q/0, k/1.  p :- q, k(K), tensor(s(K), []).  q.  k(2).", M),
    tensor_value(M:p, 2.0),
    assertz(M:k(3)),
    tensor_value(M:p, 5.0),
    assertz(M:(q :- tensor(s(3), []))),
    tensor_value(M:p, 20.0).

test(modules_keep_their_own_tensors) :-
    small("p :- tensor(a, [i]).", First),
    small("p :- tensor(a, [i]).", Second),
    set_tensor(Second:a, [7,8]),
    assertz(Second:(both :- First:p, p)),
    tensor_value(First:p, [1.0, 2.0]),
    tensor_value(Second:both, 23.0).

test(a_module_may_have_its_own_words, Value == 1.0) :-
    assertz(plain_module:matrix(x, _)),
    assertz(plain_module:(p :- matrix(x, [i]))),
    tensor_value(plain_module:p, Value).

test(probf_gives_the_graph) :-
    small("p :- q(K), subgoal(q(1), [j]), operator(neg), tensor(s(K), []).
           q(1) :- tensor(a, [i]).  q(1) :- tensor(b, [i]).", M),
    probf(M:p, Graph),
    Graph == [ node(p, [path([q(1), subgoal(q(1), [j])], [operator(neg), tensor(s(1), [])])]),
               node(q(1), [path([], [tensor(a, [i])]), path([], [tensor(b, [i])])])
             ],
    with_output_to(string(Text), probf(M:q(_))),
    Text == "q(1)\n  <=> tensor(a,[i])\n    v tensor(b,[i])\n".

test(plan_shows_equations_and_kernels) :-
    small("p :- operator(scale(0.1)), subgoal(p, [j]), tensor(m, [i,j]).  p :- tensor(a, [i]).", M),
    with_output_to(string(Text), tprism_plan(M:p)),
    (   current_prolog_flag(tprism_device, cuda) -> Kernel = "gather" ; Kernel = "dense dot" ),
    forall(member(Part, ["tensor(m,[i,j])", "fixpoint", Kernel]),
           sub_string(Text, _, _, _, Part)).

test(precision_follows_the_flag) :-
    small("p :- operator(reciprocal), tensor(s(3), []).", M),
    tensor_value(M:p, Single),
    in_double(tensor_value(M:p, Double)),
    Double =:= 1 / 3.0,
    Single =\= Double.

test(small_probabilities_keep_their_digits) :-
    small("p :- operator(log), operator(exp), tensor(constant([-95,-95,-95,-95,-95,-95,-95,-95,
                -95,-95,-95,-95,-95,-95,-95,-95,-95]), [i]).", M),
    tensor_value(M:p, Values),
    forall(member(Value, Values), near(Value, -95, 1.0e-4)).

:- end_tests(programs).
