:- module(test_random_programs, []).

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(random_programs).
:- use_module(support).

agrees(Seed, Tolerance) :-
    random_program(Seed, Module, Top),
    findall(X-Value, tensor_value(Module:p(Top, X), Value), Answers),
    length(Answers, 10),
    forall(member(X-Value, Answers),
           ( naive_value(Module, p(Top, X), _-Expected),
             near(Value, Expected, Tolerance)
           )),
    memberchk(4-Batched, Answers),
    tensor_value(Module:p(Top, 4), Alone),
    near(Alone, Batched, Tolerance).

samples_agree(Seed) :-
    random_program(Seed, Module, Top),
    vector_of(Module, Top, Size),
    findall((vector(X)-Target)-Loss,
            ( tensor_value(Module:vector(X), Values),
              Target is X * X mod Size,
              nth0(Target, Values, Value),
              Loss is -log(Value) / 10,
              once(log_value(Module:vector(X), Logs)),
              nth0(Target, Logs, Log),
              near(Log, log(Value), 1.0e-9)
            ),
            Pairs),
    pairs_keys_values(Pairs, Examples, Losses),
    sum_list(Losses, Expected),
    evaluate(Module:Examples, [loss(Found)], [loss(nll)]),
    near(Found, Expected, 1.0e-9).

:- begin_tests(random_programs).

test(double, forall(between(1, 200, Seed))) :-
    in_double(agrees(Seed, 1.0e-9)).

test(single, forall(between(201, 260, Seed))) :-
    once(agrees(Seed, 1.0e-3)).

% The loss computes one entry of each vector, and what that needs.
test(samples_and_logarithms_agree_with_values) :-
    findall(Seed, ( between(301, 700, Seed), in_double(samples_agree(Seed)) ), Tried),
    assertion(nth1(50, Tried, _)).

:- end_tests(random_programs).
