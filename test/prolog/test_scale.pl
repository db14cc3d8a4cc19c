:- module(test_scale, []).

% Long proofs, long lists and wide batches. Costs are counted in bytes and inferences.

:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

with_spare_memory(Bytes, Goal) :-
    garbage_collect_atoms,
    tprism_statistics(Statistics),
    get_dict(bytes, Statistics, Held),
    Limit is Held + Bytes,
    with_flag(tprism_memory_limit, Limit, Goal).

with_coin(Clauses, Module) :-
    string_concat("tensor_atom(coin, []).  :- set_tensor(coin, 0.5).  side(_).\n",
                  Clauses, Text),
    program(Text, Module).

% Each is a half to the power of the list's length.
tosses("all([]).  all([_|Xs]) :- tensor(coin, []), all(Xs).").
tosses("all([]).  all([X|Xs]) :- side(X), tensor(coin, []), all(Xs).").
tosses("all(Xs) :- seen(Xs, []).  seen([], _).
        seen([X|Xs], Seen) :- side(X), tensor(coin, []), seen(Xs, [X|Seen]).").
tosses("all(Xs) :- phrase(coins, Xs).  coins --> [].  coins --> [_], { tensor(coin, []) }, coins.").
tosses("all(Xs) :- last_of(Xs, _).  last_of([X], X) :- tensor(coin, []).
        last_of([_, Y|Xs], Z) :- tensor(coin, []), last_of([Y|Xs], Z).").
tosses("all(Xs) :- length(Xs, N), count(N).  count(0) :- !.
        count(N) :- M is N - 1, tensor(coin, []), count(M).").
tosses("all(Xs) :- foldl([X, A, B]>>( tensor(coin, []), B is A + X ), Xs, 0, _).").

chain(Module) :-
    program(":- dynamic step/2.  :- trainable step/2.
             :- forall(between(1, 300, I), ( J is I + 1, assertz(0.01::step(I, J)) )).
             walk(X, Y) :- step(X, Y).  walk(X, Y) :- step(X, Z), walk(Z, Y).", Module).

% TransE. One example has 2,000 by 64 differences.
translation(Module, Examples) :-
    program("tensor_atom(v(E), [64]) :- between(0, 1999, E).  tensor_atom(r(_), [64]).
             tensor_atom(ones, [2000], [init(uniform(1, 1)), trainable(false)]).
             gap(S, _) :- tensor(v(S), [i]), tensor(ones, [o]).
             gap(_, R) :- tensor(r(R), [i]), tensor(ones, [o]).
             gap(_, _) :- operator(neg), tensor(v, [o,i]).
             size(S, R) :- operator(abs), gap(S, R).
             near(S, R, _) :- operator(neg), reduce_by(sum, [i]), size(S, R).", Module),
    findall(near(S, R, O), ( between(1, 200, S), R is S mod 3, O is S * 7 ), Examples).

:- begin_tests(scale).

% Were each call to hold its own list, they would take gigabytes.
test(a_long_list, forall(tosses(Clauses))) :-
    with_coin(Clauses, M),
    numlist(1, 20000, List),
    with_spare_memory(60_000_000, log_value(M:all(List), Log)),
    near(Log, 20000 * log(0.5), 1.0e-9).

test(lists_that_are_equal_are_one_call, Count == 41) :-
    with_coin("all([]).  all([X|Xs]) :- side(X), tensor(coin, []), all(Xs).
               both(Xs) :- all(Xs), duplicate_term(Xs, Ys), all(Ys).", M),
    numlist(1, 39, List),
    probf(M:both(List), Graph),
    length(Graph, Count).

test(arithmetic_that_only_prolog_does, Value == 0.125) :-
    with_coin("down(N) :- N =< 0.  down(N) :- N > 0, M is N - 1, tensor(coin, []), down(M).", M),
    once(tensor_value(M:down(2.5), Value)).

test(a_value_that_only_a_double_holds) :-
    tosses(Clauses),
    !,
    with_coin(Clauses, M),
    length(List, 300),
    maplist(=(x), List),
    once(tensor_value(M:all(List), Value)),
    near(1, Value * 2 ** 300).

test(entries_of_very_different_sizes) :-
    program("power(0) :- tensor(constant([1, 1, 0]), [i]).
             power(N) :- N > 0, M is N - 1, power(M),
                         tensor(constant([0.25, 2, 1]), [i]), keep([i]).",
            M),
    once(log_value(M:power(3000), [Small, Large, None])),
    near([Small, Large], [3000 * log(0.25), 3000 * log(2)], 1.0e-9),
    assertion(None =:= -inf).

test(a_negative_value_has_no_logarithm) :-
    program("y :- tensor(constant(-1), []).", M),
    raises(log_value(M:y, _), evaluation_error(undefined), [negative]).

test(a_tiny_answer_stays, Ends == Expected) :-
    chain(M),
    findall(Y, ( proof_weight(M:walk(1, Y), W, [max_depth(inf)]), W > 0 ), Ends),
    numlist(2, 301, Expected),
    once(log_value(M:walk(1, 301), Log)),
    near(Log, 300 * log(0.01), 1.0e-6),
    once(proof_weight(M:walk(1, 301), 1.0, [max_depth(inf), normalize(sum)])),
    once(proof_weight(M:walk(1, 301), _, [max_depth(inf), semiring(max_product)])).

test(a_tiny_answer_is_learned) :-
    chain(M),
    in_double(learn(M:[walk(1, 301)], [ loss(nll), max_depth(400), optimizer(sgd), epochs(1),
                                        learning_rate(0.001), history([Epoch]) ])),
    get_dict(loss, Epoch, Loss),
    near(Loss, -300 * log(0.01), 1.0e-6),
    once(clause_weight(M:step(7, 8), Weight)),
    Slope is (1 - exp(-0.01)) / 0.01,
    near(Weight, log(1 + (exp(0.01) - 1) * exp(0.001 * Slope)), 1.0e-9).

test(blocks_take_the_same_step,
     forall(member(Options, [ [loss(ce), n3(0.1)], [loss(ce), candidates(300)],
                              [loss(hinge), negatives(200)] ]))) :-
    Settings = [label(3), batch_size(200), epochs(1), optimizer(sgd), seed(1)|Options],
    findall(Learned,
            ( member(Threads-Bytes, [1-12_000_000, 2-4_000_000_000]),
              translation(M, Examples),
              with_flag(tprism_threads, Threads,
                        with_spare_memory(Bytes, learn(M:Examples, Settings))),
              maplist(get_tensor, [M:r(1), M:v(7), M:v(1999)], Learned)
            ),
            [Narrow, Wide]),
    near(Narrow, Wide, 1.0e-4).

test(ranking_in_blocks, Ranks == Expected) :-
    translation(M, Examples),
    with_spare_memory(12_000_000, evaluate(M:Examples, [ranks([_, _|Later])], [label(3)])),
    nth1(3, Examples, Third),
    Third = near(_, _, Target),
    once(tensor_top(M:Third, 2000, Pairs)),
    once(nth1(Place, Pairs, Target-_)),
    Later = [Ranks|_],
    Expected is float(Place).

test(a_far_integer_key_is_named) :-
    program("tensor_atom(v(_), [2]).  y(K, _) :- tensor(v(K), [i]), tensor(v, [o,i]).", M),
    raises(learn(M:[y(8123456789012, a)], [label(2)]), resource_error(memory),
           ['v(8123456789012)']).

test(nothing_to_train) :-
    program("y :- tensor(constant(2), []).", M),
    warnings(learn(M:[y-1.0], []), [Warning]),
    assertion(sub_atom(Warning, _, _, _, 'no trainable')).

:- end_tests(scale).
