:- module(test_computing, []).

% Terms, arithmetic and aggregates in Datalog: tabling's answers and errors, from the engine.

:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(library(time)).
:- use_module(library(tprism)).
:- use_module(support).

tabled(Directive, Tabled, Rules, Module) :-
    format(string(Text),
           "road(1, 2, 4).  road(2, 3, 1.5).  road(1, 3, 9).  road(3, 1, 2).  road(3, 4, 2).
            town(1).  town(2).  town(3).  town(4).
            :- ~w ~s.  ~s", [Directive, Tabled, Rules]),
    program(Text, Module).

outcome(Goal, Outcome) :-
    catch(( findall(Plain, ( Goal, strip_module(Goal, _, Plain) ), Found), msort(Found, Outcome) ),
          error(Formal, _), Outcome = Formal).

% The declaration, the rules, and a call that has answers.
computes("p/1", "p(leg(X, to(Y))) :- road(X, Y, _).", p(_)).
computes("p/1", "p(leg(X, to(Y))) :- road(X, Y, _).", p(leg(3, to(_)))).
computes("p/2, q/1", "q(X-Y) :- road(X, Y, _).  p(X, Y) :- q(X-Z), q(Z-Y).", p(_, _)).
computes("p/1", "p([1]).  p([Y, X|T]) :- p([X|T]), road(X, Y, _), \\+ memberchk(Y, [X|T]).", p(_)).
computes("p/1", "p(Y) :- road(_, _, C), Y is C * 2 - 1.", p(_)).
computes("p/1", "p(Y) :- town(X), ( Y is X / 2 ; Y is -X // 3 ; Y is -X mod 3 ; Y is 2 ** (-X) ).",
         p(_)).
computes("p/1", "p(Y) :- town(X), member(E, [X + 1, X * pi]), Y is E.", p(_)).
computes("p/1", "p(1).  p(Y) :- p(X), X < 1 << 80, Y is X * 1000003.", p(_)).
computes("p/1", "p(Y) :- town(X), Y is 9223372036854775805 + X.", p(_)).
computes("p/2", "p(X, Y) :- town(X), succ(Y, X), plus(Y, Z, 3), Z > 0.", p(_, _)).
computes("p/2", "p(X, Y) :- town(X), between(X, 3, Y).", p(_, _)).
computes("p/1", "p(X) :- town(X), between(2, 9000000000000, X).", p(_)).
computes("p/2", "p(X, Y) :- dif(X, Y), road(Z, X, _), road(Z, Y, _).", p(_, _)).
computes("p/1", "p(C) :- road(_, _, C), ( C =:= 4.0 ; C == 2.0 ; C @< 2 ).", p(_)).
computes("p/1", "p(S) :- town(X), atom_concat(t, X, A), sub_atom(A, _, 1, _, S).", p(_)).
computes("p/2", "p(X, N) :- town(X), aggregate_all(count, road(X, _, _), N).", p(_, _)).
computes("p/2", "p(X, S) :- town(X), aggregate_all(sum(C), road(X, _, C), S).", p(_, _)).
computes("p/1", "p(S) :- aggregate_all(sum(C), road(3, _, C), S).", p(_)).
computes("p/2", "p(X, M) :- town(X), X < 4, aggregate_all(max(C + 1), road(X, _, C), M).", p(_, _)).
computes("p/2", "p(X, M) :- town(X), X < 3, aggregate_all(min(C, Y), road(X, Y, C), M).", p(_, _)).
computes("p(_, _, min)", Shortest, Goal) :-
    Shortest = "p(X, Y, C) :- road(X, Y, C).  p(X, Y, C) :- p(X, Z, A), road(Z, Y, B), C is A + B.",
    member(Goal, [p(_, _, _), p(1, _, _), p(_, 4, _)]).
computes("p(_, max)", "p(X, X) :- town(X).  p(Y, L) :- p(X, L), road(X, Y, _).", p(_, _)).
computes("p/2", "p(0, 1).  p(N, F) :- N > 0, M is N - 1, p(M, G), F is N * G.", p(30, _)).
computes("p//1", "p(0) --> [].  p(N) --> [a], p(M), { N is M + 1 }.", p(_, [a, a], _)).
computes(Tabled, "p(X, Y) :- road(X, Y, _).  p(X, Y) :- p(X, Z), p(Z, Y).", p(_, _)) :-
    member(Option, [incremental, dynamic, shared, subsumptive]),
    format(string(Tabled), "p/2 as ~w", [Option]).

raising("p(Y) :- town(X), Y is 1 / (X - 2).").
raising("p(Y) :- town(X), Y is X mod 1.5.").
raising("p(Y) :- member(X, [1, a]), Y is X + 1.").
raising("p(X) :- member(X, [1, f(2)]), X < 3.").
raising("p(Y) :- town(X), Z is -X, succ(Z, Y).").
raising("p(Y) :- town(X), Y is 1.0e308 * X.").

endless("p(z).  p(s(X)) :- p(X).").
endless("p(0).  p(Y) :- p(X), Y is X + 1.").

with_spare_memory(Bytes, Goal) :-
    abolish_matrix_tables,
    tprism_statistics(Statistics),
    get_dict(bytes, Statistics, Held),
    Limit is Held + Bytes,
    with_flag(tprism_memory_limit, Limit, Goal).

:- begin_tests(computing).

test(tablings_answers, [forall(computes(Tabled, Rules, Goal)), Found == Expected]) :-
    tabled(table, Tabled, Rules, Theirs),
    tabled(matrix_table, Tabled, Rules, Ours),
    outcome(Theirs:Goal, Expected),
    assertion(Expected = [_|_]),
    warnings(outcome(Ours:Goal, Found), []),
    matrix_table_property(Ours:Goal, engine(matrix)).

test(tablings_errors, [forall(raising(Rules)), Found == Expected]) :-
    tabled(table, "p/1", Rules, Theirs),
    tabled(matrix_table, "p/1", Rules, Ours),
    outcome(Theirs:p(_), Expected),
    assertion(\+ is_list(Expected)),
    outcome(Ours:p(_), Found).

% With so many candidates, the worse ones wait for later rounds.
test(best_values_of_a_large_graph, forall(member(Mode-Way, [min-true, max-(X < Y)]))) :-
    format(string(Tabled), "p(_, ~w)", [Mode]),
    Rules = ":- dynamic e/3.  p(1, 0).  p(Y, D) :- p(X, C), e(X, Y, W), D is C + W.",
    tabled(table, Tabled, Rules, Theirs),
    tabled(matrix_table, Tabled, Rules, Ours),
    set_random(seed(1)),
    forall(between(1, 3, _),
           ( forall(( between(1, 8000, _), maplist(random_between(1, 700), [X, Y, W]), Way ),
                    ( assertz(Theirs:e(X, Y, W)), assertz(Ours:e(X, Y, W)) )),
             forall(member(M, [Theirs, Ours]), once(retract(M:e(1, _, _)))),
             abolish_module_tables(Theirs),
             outcome(Theirs:p(_, _), Expected),
             assertion(nth1(100, Expected, _)),
             assertion(outcome(Ours:p(_, _), Expected))
           )).

test(a_guard_keeps_an_error_away, Found == [p(-1), p(1)]) :-
    tabled(matrix_table, "p/1", "p(Y) :- town(X), X < 4, X =\\= 2, Y is 1 / (X - 2).", M),
    warnings(outcome(M:p(_), Found), []).

test(an_answer_with_a_variable_falls_back) :-
    tabled(matrix_table, "p/2", "p(X, f(_)) :- town(X).", M),
    warnings(findall(Y, M:p(_, Y), [f(_), _, _, _]), [_]),
    matrix_table_property(M:p(_, _), engine(Engine)),
    assertion(Engine = tabling(_)).

test(an_unknown_property) :-
    tabled(matrix_table, "p/1", "p(X) :- town(X).", M),
    raises(matrix_table_property(M:p(_), size(_)), domain_error(matrix_table_property, _), []).

test(endless_answers_stop_at_the_memory_limit, forall(endless(Rules))) :-
    tabled(matrix_table, "p/1, q/1", Rules, M),
    assertz(M:(q(X) :- town(X))),
    with_spare_memory(2_000_000, ( raises(answer_count(M:p(_), _), resource_error(memory), []),
                                   answer_count(M:q(_), 4)
                                 )).

test(endless_answers_can_be_interrupted, [forall(endless(Rules)), Error == time_limit_exceeded]) :-
    tabled(matrix_table, "p/1", Rules, M),
    catch(call_with_time_limit(0.2, answer_count(M:p(_), _)), Error, true).

test(demand_passes_through_negation_and_filters) :-
    program(":- dynamic edge/2.  :- matrix_table path/2, cut_off/1, from_marked/2.
             path(X, Y) :- edge(X, Y).  path(X, Y) :- path(X, Z), edge(Z, Y).
             marked(10).  marked(49000).
             cut_off(Y) :- edge(Y, _), \\+ path(100, Y).
             from_marked(X, Y) :- path(X, Y), marked(X).
             :- forall(between(1, 50000, X), ( Y is X + 1, assertz(edge(X, Y)) )).", M),
    with_spare_memory(30_000_000, ( answer_count(M:cut_off(_), 100),
                                    answer_count(M:from_marked(_, _), 50992)
                                  )).

test(an_error_is_raised_only_if_prolog_reaches_it, Facts == [2-2]) :-
    program(":- matrix_table p/2, cost(_,_,min).  e(a, 2).  f(2, f(b)).  f(a, 2).
             cost(A, B, 2) :- e(A, B).
             p(A, B) :- f(B, A).
             p(A, B) :- f(C, A), cost(_, C, E), E < 3, B = E, p(B, f(b)).", M),
    warnings(( matrix_eval(M:((p/2) * (e/2)), Matrix), formula_holds(M:p(2, a)) ), _),
    findall(X-Y, matrix_fact(Matrix, X, Y), Facts).

:- end_tests(computing).
