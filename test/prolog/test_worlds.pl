:- module(test_worlds, []).

:- use_module(library(tprism)).
:- use_module(library(tprism/problog)).
:- use_module(library(plunit)).
:- use_module(library(time)).
:- use_module(support).

% The probability of q, worked out by hand.
case("0.5::a.  0.4::b.  q :- a.  q :- b.", 0.7).
case("0.5::a.  q :- a, a.", 0.5).
case("0.5::q.  0.5::q.", 0.75).
case("0.5::q :- member(_, [1,2]).", 0.75).
case("0.2::a ; 0.3::b.  q :- a.  q :- b.", 0.5).
case("0.2::a ; 0.3::b.  q :- a, b.", 0).
case("0.2::a ; 0.3::b.  q :- \\+ a, \\+ b.", 0.5).
case("P::a(N) :- P is 1 / N.  q :- a(2), a(4).", 0.125).
case("P::a(P) ; 1-P::b(P).  q :- b(0.25).", 0.75).
case("0.5::e(1,2).  0.5::e(2,1).  0.5::e(2,3).  r(1).  r(Y) :- r(X), e(X, Y).  q :- r(3).", 0.25).
case("e(1,2).  e(2,1).  r(1).  r(Y) :- r(X), e(X, Y).  0.3::q :- r(2), \\+ r(3).", 0.3).
case("0.5::a(_).  w(0).  w(N) :- N > 0, a(N), M is N - 1, \\+ w(M).  q :- w(3).", 0.25).
case("0.5::a(_).  q :- maplist(a, [1,2,1]).", 0.25).
case("0.3::a.  0.5::b.  q :- ( a -> b ; true ).", 0.85).
case("0.3::a(1).  0.5::a(2).  q :- once(a(X)), X == 2.", 0.35).
case("0.3::a.  s(X) :- X > 0, !, a.  s(_).  q :- s(1), s(0).", 0.3).
case("0.3::a(1).  0.5::a(2).  q :- findall(X, a(X), [2]).", 0.35).
case("0.3::a(2).  0.5::a(1).  q :- setof(X, a(X), [1,2]).", 0.15).
case("0.5::a(_).  q :- forall(between(1, 3, X), a(X)).", 0.125).
case("0.5::a(_).  q :- aggregate_all(count, ( between(1, 41, X), a(X) ), N), N > 20.", 0.5).
case("0.5::e(1,2).  e(2,1).  r(1).  r(Y) :- r(X), e(X, Y).  q :- findall(X, r(X), [_]).", 0.5).
case(":- dynamic a/0, b/0.  :- assertz((0.2::a ; 0.7::b)).  q :- \\+ a, b.", 0.7).
case("tensor_atom(w, [3]).  :- set_tensor(w, [0.2, 0.3, 0.5]).  d(_, _) :- tensor(w, [i]).
      q :- d(a, X), d(b, Y), X + Y =:= 2.", 0.29).

bad("\n2::q.", domain_error(probability, _), [':2']).
bad("\nP::q :- P is 3.", domain_error(probability, _), [':2']).
bad("\n0.6::q ; 0.6::r.", domain_error(probability, _), [':2', disjunction]).
bad("q :- a(_).\n0.5::a(_).", instantiation_error, [':2', 'a(_)']).
bad("0.5::a.\nq :- a, \\+ r.  r :- q.", domain_error(stratified_program, _), [':2', negation]).
bad("0.5::a.\nq :- a, !.", domain_error(probabilistic_goal, !), [':2']).
bad("0.5::a.\nq :- catch(a, _, true).", domain_error(probabilistic_goal, _), [':2']).
bad("0.5::a.\nq :- a, findall(x, q, _).", domain_error(stratified_program, _), [':2']).
bad("tensor_atom(w, []).  :- set_tensor(w, 2).  q :- tensor(w, []).", _, ['q/0']).

grid(M) :-
    program("0.5::link(N, X-Y, X1-Y) :- X < N, X1 is X + 1.
             0.5::link(N, X-Y, X-Y1) :- Y < N, Y1 is Y + 1.
             linked(N, N-N).
             linked(N, A) :- link(N, A, B), linked(N, B).", M).

chain(M) :-
    program("0.5::state(0, on) ; 0.5::state(0, off).
             0.9::state(T, on) ; 0.1::state(T, off) :- T > 0, S is T - 1, state(S, on).
             0.1::state(T, on) ; 0.9::state(T, off) :- T > 0, S is T - 1, state(S, off).
             0.1::beep(T) :- state(T, on).
             0.1::beep(T) :- state(T, off).", M).

learned(Module, Examples, Options) :-
    learn(Module:Examples, [semantics(worlds), epochs(300), progress(false)|Options]).

problog(Text, Pairs) :-
    scratch_file(pl, Text, File),
    problog_file(File, Pairs).

:- begin_tests(worlds).

test(probability, forall(case(Text, Expected))) :-
    program(Text, M),
    probability(M:q, P),
    near(P, Expected, 1.0e-7).

test(bad_program, forall(bad(Text, Formal, Parts))) :-
    program(Text, M),
    raises(probability(M:q, _), Formal, Parts).

test(answers_come_best_first, Pairs == [b-0.5, a-0.25]) :-
    program("0.25::p(a).  0.5::p(b).  p(c) :- p(a), \\+ p(a).", M),
    findall(X-P, probability(M:p(X), P), Pairs).

test(evidence) :-
    program("0.5::a.  0.4::b.  q :- a.  q :- b.", M),
    probability(M:a, P, [evidence([q])]),
    near(P, 0.714286),
    probability(M:a, 1.0, [evidence([q, \+ b])]),
    raises(probability(M:a, _, [evidence([a, \+ q])]), domain_error(possible_evidence, _), []),
    raises(probability(M:a, _, [method(top_k(0))]), domain_error(_, _), []).

test(long_evidence_does_not_underflow) :-
    chain(M),
    findall(beep(T), between(0, 1000, T), Beeps),
    probability(M:state(1000, on), P, [evidence([state(998, on)|Beeps])]),
    near(P, 0.82).

test(a_grid_with_millions_of_proofs) :-
    grid(M),
    probability(M:linked(10, 1-1), P),
    near(P, 0.02655167427552, 1.0e-12).

test(too_large_for_a_diagram) :-
    grid(M),
    with_flag(tprism_memory_limit, 30_000_000,
              ( raises(probability(M:linked(24, 1-1), _), resource_error(_), [top_k, sample]),
                probability(M:linked(24, 1-1), Bound, [method(top_k(1))]),
                probability(M:linked(24, 1-1), Estimate, [method(sample(50000)), seed(1)])
              )),
    assertion(( Bound =:= 0.5 ** 46, Estimate > 0, Estimate < 0.005 )),
    catch(call_with_time_limit(0.3, probability(M:linked(40, 1-1), _)), Stopped, true),
    assertion(subsumes_term(time_limit_exceeded, Stopped)).

test(the_best_proof_may_share_choices) :-
    program("0.6::a.  0.7::b.  0.7::c.  x :- a ; b.  y :- a ; c.  q :- x, y.", M),
    probability(M:q, P, [method(top_k(1))]),
    near(P, 0.6).

test(a_circuit_outlives_its_weights, Before == After) :-
    program(":- dynamic e/1.  0.5::e(1).  0.5::e(2).  0.5::e(3).  q :- e(X), e(Y), X < Y.
             change :- retract(0.5::e(1)), assertz(1.0::e(1)).", M),
    probability(M:q, 0.5),
    tprism_grounding:worlds_compiler(Compiler),
    tprism_engine:compiler_count(Compiler, Before),
    M:change,
    probability(M:q, 0.75),
    tprism_engine:compiler_count(Compiler, After).

test(most_probable, Choices == [\+ a, c, (q :- c)]) :-
    program("0.3::a.  0.2::b ; 0.6::c.  q :- a, b.  0.9::q :- c.", M),
    most_probable(M:[q], Choices, P),
    near(P, 0.378).

test(learning_from_examples) :-
    program("0.5::a.  0.5::b.  q :- a ; b.  :- trainable a/0.", M),
    learned(M, [q, q, q, q, q-false], []),
    clause_weight(M:a, Weight),
    near(Weight, 0.6, 0.005),
    probability(M:q, P),
    near(P, 0.8, 0.005),
    evaluate(M:[q, q-false], [accuracy(0.5)], [semantics(worlds)]).

test(learning_a_disjunction_from_interpretations) :-
    program("1/3::d(1) ; 1/3::d(2) ; 1/3::d(3).  low :- d(X), X < 3.  :- trainable d/1.", M),
    learned(M, [[low, \+ d(1)], [d(2)], [d(1)], [\+ low]], []),
    findall(W, clause_weight(M:d(_), W), Weights),
    near(Weights, [0.25, 0.5, 0.25], 0.005).

test(learning_a_network_from_sums) :-
    program("tensor_atom(w(_), [2]).
             bit(I, _) :- operator(softmax), tensor(w(I), [i]).
             sum(A, B, S) :- bit(A, X), bit(B, Y), S is X + Y.", M),
    Examples = [sum(a, b, _)-1, sum(b, c, _)-2],
    learned(M, Examples, [learning_rate(0.1)]),
    once(probability(M:bit(a, Bit), P)),
    assertion(( Bit == 0, P > 0.95 )),
    evaluate(M:Examples, [accuracy(1.0)], [semantics(worlds)]).

test(a_problog_program, Atoms == [\+ dry, wet(1), wet(2), s:mean(1.5)]) :-
    problog(":- use_module(library(aggregate)).
             day(1).  day(2).
             0.5::rain(D); 0.5::sun(D) <- day(D).
             wet(D) :- rain(D).
             0.5::\\+wet(2) :- true.
             dry :- not wet(1), not wet(2).
             s:mean(avg<D>) :- day(D).
             evidence(rain(2), true).
             query(wet(D)) :- day(D).
             query(\\+dry).  query(s:mean(_)).", Pairs),
    pairs_keys_values(Pairs, Atoms, Probabilities),
    near(Probabilities, [0.75, 0.5, 0.5, 1]).

test(problog_divides_as_python_does, Pairs == [p(2.0, -2)-1.0]) :-
    problog("p(X, Y) :- X is 4 / 2, Y is -3 // 2.  query(p(_, _)).", Pairs).

test(an_undefined_goal_in_problog) :-
    raises(problog("query(a).", _), existence_error(procedure, _), []),
    problog(":- unknown(fail).  query(a).", [a-0.0]).

:- end_tests(worlds).
