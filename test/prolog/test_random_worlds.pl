:- module(test_random_worlds, []).

% Random cyclic programs with negation and disjunctions, beside a list of all their worlds.

:- use_module(library(tprism)).
:- use_module(library(aggregate)).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module(support).

% A clause is Heads-Body, with Weight-Head for each head. p and q may negate e and f, and r those.
random_program(Seed, Clauses) :-
    set_random(seed(Seed)),
    findall([W-e(X, Y)]-[], ( between(1, 4, _), maplist(constant, [X, Y]), weight(W) ), Edges),
    findall(Rule, ( member(Name, [p, p, q, q, r, r]), random_rule(Name, Rule) ), Rules),
    maplist(weight, [A, B, C, D]),
    maplist([Whole, Half]>>(Half is Whole / 2), [B, C], [E, F]),
    append([ Edges, [[A-f(1)]-[], [E-f(2), F-p(1)]-[], [unit-f(3)]-[], [unit-q(2)]-[f(1)]],
             [[D-q(X)]-[p(X)]], Rules ],
           Clauses).

constant(X) :- random_between(1, 3, X).

weight(W) :- random_between(1, 9, Tenths), W is Tenths / 10.

random_rule(Name, [unit-Head]-[First|Others]) :-
    Head =.. [Name, X],
    random_member(First, [e(X, Y), e(Y, X), e(X, Y), (f(X), f(Y))]),
    random_member(Z, [X, Y, Y, 1]),
    (   Name == r -> More = [r(Z), \+ p(Z), \+ q(Z)] ; More = [p(Z), q(Z)] ),
    random_between(0, 2, Count),
    length(Others, Count),
    maplist(one_of([p(Z), q(Y), \+ f(Z), \+ e(Y, X), X \== Y|More]), Others).

one_of(Choices, Choice) :- random_member(Choice, Choices).

loaded(Clauses, M) :-
    with_output_to(string(Text), maplist(write_clause, Clauses)),
    string_concat(":- discontiguous f/1, p/1, q/1.  :- style_check(-singleton).\n", Text, All),
    program(All, M).

write_clause(Heads-Literals) :-
    maplist([W-H, Written]>>(W == unit -> Written = H ; Written = (W::H)), Heads, Alternatives),
    semicolon_list(Left, Alternatives),
    (   Literals == [] -> Clause = Left ; comma_list(Body, Literals), Clause = (Left :- Body) ),
    format('~k.~n', [Clause]).

worlds(Clauses, Worlds) :-
    findall(Clause,
            ( member(Clause, Clauses), term_variables(Clause, Open), maplist(between(1, 3), Open) ),
            Ground),
    findall(P-Model,
            ( foldl(choose, Ground, 1-Rules, P-[]),
              partition([r(_)-_]>>true, Rules, Upper, Lower),
              partition([_-[]]>>true, Lower, Facts, Middle),
              foldl(least_model, [Facts, Middle, Upper], [], Model)
            ),
            Worlds).

choose(Heads-Body, P0-Rules, P-Rest) :-
    (   Heads = [unit-Head] -> P = P0, Rules = [Head-Body|Rest]
    ;   member(W-Head, Heads), P is P0 * W, Rules = [Head-Body|Rest]
    ;   pairs_keys(Heads, Ws), sum_list(Ws, Sum), P is P0 * (1 - Sum), Rules = Rest
    ).

least_model(Rules, Known, Model) :-
    findall(Head, ( member(Head-Body, Rules), holds(Body, Known) ), Found, Known),
    sort(Found, More),
    (   More == Known -> Model = Known ; least_model(Rules, More, Model) ).

holds([], _) => true.
holds([(A, B)|Rest], Model) => holds([A, B|Rest], Model).
holds([A \== B|Rest], Model) => A \== B, holds(Rest, Model).
holds([\+ Atom|Rest], Model) => \+ memberchk(Atom, Model), holds(Rest, Model).
holds([Atom|Rest], Model) => memberchk(Atom, Model), holds(Rest, Model).

mass(Worlds, Literals, Mass) :-
    aggregate_all(sum(P), ( member(P-Model, Worlds), holds(Literals, Model) ), Mass).

agrees(M, Worlds, Atom, Evidence) :-
    mass(Worlds, Evidence, Given),
    (   Given =:= 0
    ->  raises(probability(M:Atom, _, [evidence(Evidence)]), domain_error(possible_evidence, _), [])
    ;   findall(Atom-P, probability(M:Atom, P, [evidence(Evidence)]), Found),
        forall(( arg(1, Atom, X), between(1, 3, X) ),
               ( mass(Worlds, [Atom|Evidence], Joint),
                 Expected is Joint / Given,
                 (   memberchk(Atom-Own, Found) -> true ; Own = 0 ),
                 near(Own, Expected, 1.0e-10),
                 approximates(M:Atom, Evidence, Given, Expected)
               ))
    ).

approximates(Goal, Evidence, Given, Expected) :-
    probability(Goal, All, [evidence(Evidence), method(top_k(1000))]),
    near(All, Expected, 1.0e-10),
    probability(Goal, Bound, [evidence(Evidence), method(top_k(1))]),
    assertion(Bound =< Expected + 1.0e-12),
    Count is ceiling(20000 / Given),
    probability(Goal, Estimate, [evidence(Evidence), method(sample(Count)), seed(1)]),
    near(Estimate, Expected, 0.02).

in_engine(Goal) :-
    snapshot(( retractall(tprism_world_joins:least_facts(_)),
               assertz(tprism_world_joins:least_facts(0)),
               Goal
             )).

logit(P, Logit) :- Logit is log(P / (1 - P)).

:- begin_tests(random_worlds).

test(probabilities, forall(between(1, 30, Seed))) :-
    random_program(Seed, Clauses),
    loaded(Clauses, M),
    worlds(Clauses, Worlds),
    random_member(Evidence, [[], [q(2)], [\+ p(2), q(1)], [r(1)]]),
    forall(member(Atom, [p(_), q(_), r(_)]),
           ( agrees(M, Worlds, Atom, Evidence), in_engine(agrees(M, Worlds, Atom, Evidence)) )).

% A step of SGD at the rate 1 moves a logit by its gradient. The first four clauses are the edges.
test(gradients, forall(between(1, 10, Seed))) :-
    random_program(Seed, Clauses),
    loaded(Clauses, M),
    trainable(M:e/2),
    learn(M:[[q(2), \+ r(2)], q(1), q(1)-false],
          [semantics(worlds), optimizer(sgd), learning_rate(1), epochs(1), progress(false)]),
    findall(W, clause_weight(M:e(_, _), W), Weights),
    loss(Clauses, Loss),
    forall(nth1(Position, Weights, After),
           ( nth1(Position, Clauses, [Before-Edge]-[], Others),
             Near is Before + 1.0e-7,
             loss([[Near-Edge]-[]|Others], Moved),
             maplist(logit, [Before, After], [From, To]),
             Expected is From - (Moved - Loss) / 1.0e-7 * Before * (1 - Before),
             near(To, Expected, 1.0e-5)
           )).

:- end_tests(random_worlds).

loss(Clauses, Loss) :-
    worlds(Clauses, Worlds),
    maplist(mass(Worlds), [[q(2), \+ r(2)], [q(1)], [\+ q(1)]], [A, B, C]),
    Loss is -log(A * B * C) / 3.
