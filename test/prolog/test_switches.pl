:- module(test_switches, []).

:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(prism_support).
:- use_module(support).

coins(M) :-
    psm("values(pick, [fair, bent]).
         values(toss(_), [h, t]).
         game(Faces) :- msw(pick, Coin), tosses(Coin, Faces).
         tosses(_, []).
         tosses(Coin, [F|Fs]) :- msw(toss(Coin), F), tosses(Coin, Fs).
         :- set_sw(pick, [0.6, 0.4]), set_sw(toss(bent), [0.9, 0.1]).", M).

blood(M) :-
    psm("values(gene, [a, b, o]).
         type(T) :- msw(gene, X), msw(gene, Y),
             ( X = Y -> T = X ; X = o -> T = Y ; Y = o -> T = X ; T = ab ).", M).

die(M) :-
    psm("values(die, [1-3]). roll(N) :- msw(die, N).", M).

chain(States, M) :-
    format(string(Text),
           "values(first, [1-~d]). values(move(_), [1-~d]). values(emit(_), [a, b]).
            says(Cs) :- msw(first, S), from(S, Cs).
            from(_, []).
            from(S, [C|Cs]) :- msw(emit(S), C), msw(move(S), T), from(T, Cs).",
           [States, States]),
    psm(Text, M).

:- begin_tests(switches).

test(probability) :-
    coins(M),
    M:prob(game([h,h]), P),
    near(P, 0.474),
    M:log_prob(game([h,h]), Log),
    Expected is log(0.474),
    near(Log, Expected),
    M:prob(game([_]), All),
    near(All, 1.0).

test(no_explanation_fails, fail) :-
    coins(M),
    M:prob(game([edge]), _).

test(follows_the_switches_and_the_clauses) :-
    die(M),
    M:set_sw(die, [0.5, 0.25, 0.25]),
    M:prob(roll(1), 0.5),
    assertz(M:(roll(1) :- msw(die, 2))),
    M:prob(roll(1), P),
    near(P, 0.75).

test(viterbi) :-
    coins(M),
    M:viterbif(game([h,h]), P, Explanation),
    near(P, 0.324),
    M:viterbi_switches(Explanation, Switches),
    assertion(Switches == [msw(pick, bent), msw(toss(bent), h), msw(toss(bent), h)]),
    M:n_viterbi(3, game([h,h]), Ps),
    near(Ps, [0.324, 0.15]),
    M:viterbig(game([Face]), _),
    assertion(Face == h).

test(hindsight) :-
    coins(M),
    M:hindsight(game([h,h]), tosses(_, [h,h]), [[tosses(bent, _), A], [tosses(fair, _), B]]),
    near([A, B], [0.324, 0.15]),
    M:chindsight(game([h,h]), tosses(bent, [h,h]), [[_, C]]),
    Expected is 0.324 / 0.474,
    near(C, Expected).

test(explanation_graph, Graph == [node(roll(2), [path([], [msw(die, 2)])])]) :-
    die(M),
    M:probf(roll(2), Graph).

test(sampling) :-
    die(M),
    M:set_sw(die, [0.7, 0.3, 0]),
    M:random_set_seed(1),
    M:get_samples(4000, roll(_), Samples),
    aggregate_all(count, member(roll(1), Samples), Ones),
    near(Ones, 2800, 0.05),
    assertion(\+ memberchk(roll(3), Samples)),
    silently(M:get_samples_c([inf, 5], roll(N), N > 1, Twos)),
    assertion(Twos == [roll(2), roll(2), roll(2), roll(2), roll(2)]).

test(em_on_blood_types) :-
    blood(M),
    M:set_prism_flag(epsilon, 1.0e-10),
    M:learn([count(type(a), 38), count(type(b), 22), count(type(o), 31), count(type(ab), 9)]),
    M:learn_statistics(log_likelihood, L),
    near(L, -128.0619116, 1.0e-8).

test(map_adds_pseudo_counts) :-
    die(M),
    M:set_sw_d(die, [1, 1, 1]),
    M:learn([roll(1), roll(1), roll(2)]),
    M:get_sw(die, [unfixed, [1,2,3], Ps]),
    near(Ps, [0.5, 0.333333, 0.166667]).

test(variational_bayes) :-
    die(M),
    M:set_prism_flag(learn_mode, vb),
    M:set_sw_a(die, [0.5, 0.5, 0.5]),
    M:learn([roll(1), roll(1), roll(2)]),
    M:get_sw_a(die, [_, _, Alphas]),
    near(Alphas, [2.5, 1.5, 0.5]).

test(viterbi_training_counts_the_best_explanation) :-
    coins(M),
    M:set_prism_flag(init, none),
    M:set_prism_flag(learn_mode, ml_vt),
    M:fix_sw(toss(_)),
    M:learn([count(game([h,h,h]), 3), game([t,t,t])]),
    M:get_sw(pick, [_, _, Ps]),
    near(Ps, [0.25, 0.75]),
    M:get_sw(toss(bent), [fixed, _, Kept]),
    near(Kept, [0.9, 0.1]).

test(saved_switches) :-
    die(M),
    M:set_sw(die, [0.5, 0.25, 0.25]),
    scratch_file(sw, File),
    M:save_sw(File),
    die(Other),
    Other:restore_sw(File),
    Other:get_sw(die, Info),
    assertion(Info == [unfixed, [1,2,3], [0.5, 0.25, 0.25]]).

test(long_strings_do_not_underflow) :-
    chain(3, M),
    length(Symbols, 3000),
    maplist(=(a), Symbols),
    M:log_prob(says(Symbols), Log),
    Expected is 3000 * log(0.5),
    near(Log, Expected).

test(a_lifted_graph_does_not_grow_with_the_states, Small == Large) :-
    maplist([States, Nodes]>>( chain(States, M),
                               M:learn([says([a,b,b,a])]),
                               M:graph_statistics(num_subgraphs, Nodes)
                             ),
            [3, 30], [Small, Large]).

test(linear_cycle) :-
    psm("values(step, [win, again, lose], [0.2, 0.5, 0.3]).
         wins :- msw(step, S), ( S = win ; S = again, wins ).", M),
    M:lin_prob(wins, P),
    near(P, 0.4).

test(nonlinear_cycle) :-
    psm("values(fate, [dies, splits], [0.25, 0.75]).
         ends :- msw(fate, F), ( F = dies ; F = splits, ends, ends ).", M),
    M:nonlin_prob(ends, P),
    near(P, 0.333333).

test(switches_and_tensors_learn_together) :-
    psm("values(side, [left, right]).
         tensor_atom(w(_), []).
         goes(S) :- msw(side, S), squashed(S).
         squashed(S) :- operator(sigmoid), tensor(w(S), []).", M),
    M:learn([goes(left), goes(left), goes(left), goes(right)],
            [loss(nll), epochs(500), learning_rate(0.05), progress(false)]),
    M:get_sw(side, [_, _, Ps]),
    near(Ps, [0.75, 0.25], 0.01),
    M:tensor_value(squashed(left), Squashed),
    assertion(Squashed > 0.9).

test(both_libraries, Paths == [path([], [msw(c, h)])]) :-
    program(":- use_module(library(tprism/prism)).  values(c, [h, t]).  q :- msw(c, h).", M),
    M:probf(q, [node(q, Paths)]).

test(no_values) :-
    psm("\nq :- msw(lost, _).", M, File),
    format(atom(Place), '~w:2', [File]),
    raises(M:prob(q, _), existence_error(_, lost), [Place]).

test(wrong_sum) :-
    raises(psm("values(c, [h, t]).\n:- set_sw(c, [0.5, 0.6]).", _), _, ['.psm:2', '1.1']).

test(unprovable_observation) :-
    scratch_file(dat, "roll(1).\nroll(7).\n", File),
    die(M),
    M:set_prism_flag(data_source, file(File)),
    raises(M:learn, existence_error(proof, roll(7)), ['.dat:2']).

test(missing_parts_are_named) :-
    die(M),
    raises(M:crf_learn([]), existence_error(procedure, _), ['conditional random fields']),
    raises(M:learn([failure]), _, ['learning with failure']).

:- end_tests(switches).
