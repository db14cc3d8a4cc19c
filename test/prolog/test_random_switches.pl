:- module(test_random_switches, []).

% Random programs with switches: lifted and enumerated evaluation beside a list of all the proofs.

:- use_module(library(tprism/prism), []).
:- use_module(library(aggregate)).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module(library(solution_sequences)).
:- use_module(prism_support).
:- use_module(support).

% u(1) and u(2) have other outcomes, so an index over both needs padding.
declarations([values(s, [1,2,3]), values(t(_), [1,2,3]), values(u(1), [1,2]), values(u(_), [2,3]),
              values(pair(_), [f(1,2), f(2,2), f(3,1), g(2)])]).

switch(s).
switch(Name) :- between(1, 3, N), member(Name, [t(N), u(N), pair(N)]).

% PRISM asks that clauses exclude each other, so each starts with an outcome of its own.
random_clause(Level-Own, (Head :- msw(s, Own), Body)) :-
    atom_concat(p, Level, Name),
    (   maybe(0.85) -> true ; random_between(1, 3, In) ),
    random_between(1, 3, Length),
    length(Goals, Length),
    foldl(random_goal(Level), Goals, [In], Known),
    random_member(Last, Known),
    (   maybe -> Final = msw(t(Last), Out) ; Final = (Out = Last) ),
    append(Goals, [Final], All),
    comma_list(Body, All),
    Head =.. [Name, In, Out].

random_goal(Level, Goal, Known, Later) :-
    random_member(A, Known),
    random_member(B, Known),
    random_between(1, 3, N),
    Plain = [ msw(s, X)-[X], msw(t(A), X)-[X], msw(u(A), X)-[X], msw(t(A), B)-[], msw(u(A), N)-[],
              msw(pair(A), f(X, Y))-[X, Y], (A < N)-[],
              (msw(pair(A), P), ( P = f(X, _) ; P = g(X) ))-[X],
              (A == N -> msw(s, X) ; msw(t(B), X))-[X]
            ],
    (   Level > 0, maybe
    ->  random_between(1, Level, Down),
        Lower is Level - Down,
        atom_concat(p, Lower, Name),
        random_member(Result-New, [X-[X], X-[X], B-[], N-[]]),
        Goal =.. [Name, A, Result]
    ;   random_member(Goal-New, Plain)
    ),
    append(New, Known, Later).

random_program(Seed, M) :-
    set_random(seed(Seed)),
    repeat,
    any_program(M),
    \+ call_nth(proof(M, top(_), _, []), 3000),
    !.

any_program(M) :-
    maplist(random_clause, [0-1, 0-2, 1-1, 1-3, 2-2], Own),
    declarations(Declarations),
    append(Declarations, [(top(Y) :- msw(s, X), p2(X, Y))|Own], Clauses),
    with_output_to(string(Text), maplist(portray_clause, Clauses)),
    psm(Text, M),
    M:set_prism_flag(init, none),
    M:set_prism_flag(max_iterate, 1),
    forall(switch(Name), M:set_sw(Name, random)).

proof(M, Goal, Choices, Tail) :-
    (   Goal = (A, B) -> proof(M, A, Choices, Middle), proof(M, B, Middle, Tail)
    ;   Goal = (If -> A ; B)
    ->  ( If -> proof(M, A, Choices, Tail) ; proof(M, B, Choices, Tail) )
    ;   Goal = (A ; B) -> ( proof(M, A, Choices, Tail) ; proof(M, B, Choices, Tail) )
    ;   Goal = msw(Name, Value)
    ->  M:get_sw(Name, [_, Values, Ps]),
        pairs_keys_values(Pairs, Values, Ps),
        member(Value-P, Pairs),
        Choices = [choice(Name, Value, P)|Tail]
    ;   predicate_property(Goal, built_in) -> call(Goal), Choices = Tail
    ;   clause(M:Goal, Body), proof(M, Body, Choices, Tail)
    ).

% One step of EM gives a switch its expected counts, normalised.
brute_force(M, Goal, [Sum, Best|Updated]) :-
    findall(P-Choices,
            ( proof(M, Goal, Choices, []),
              foldl([choice(_, _, Q), P0, P1]>>(P1 is P0 * Q), Choices, 1, P)
            ),
            Proofs),
    Proofs \== [],
    aggregate_all(sum(P)-max(P), member(P-_, Proofs), Sum-Best),
    findall(Ps, ( switch(Name), updated(M, Proofs, Name, Ps) ), Updated).

updated(M, Proofs, Name, Ps) :-
    M:get_sw(Name, [_, Values, Before]),
    findall(Count,
            ( member(Value, Values),
              aggregate_all(sum(P), ( member(P-Cs, Proofs), member(choice(Name, Value, _), Cs) ),
                            Count)
            ),
            Counts),
    sum_list(Counts, Total),
    (   Total =:= 0 -> Ps = Before ; findall(P, ( member(C, Counts), P is C / Total ), Ps) ).

computed(M, Goal, [Sum, Best|Updated]) :-
    M:prob(Goal, Sum),
    M:viterbi(Goal, Best),
    M:learn([Goal]),
    findall(Ps, ( switch(Name), M:get_sw(Name, [_, _, Ps]) ), Updated).

:- begin_tests(random_switches).

test(agree, forall(( between(1, 120, Seed), member(Lift, [on, off]) ))) :-
    random_program(Seed, M),
    M:set_prism_flag(lift, Lift),
    Answer is Seed mod 3 + 1,
    (   brute_force(M, top(Answer), Expected)
    ->  once(computed(M, top(Answer), Found)),
        near(Found, Expected, 1.0e-9)
    ;   assertion(\+ M:prob(top(Answer), _))
    ).

:- end_tests(random_switches).
