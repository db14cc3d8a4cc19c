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

:- begin_tests(random_programs).

test(double, forall(between(1, 200, Seed))) :-
    in_double(agrees(Seed, 1.0e-9)).

test(single, forall(between(201, 260, Seed))) :-
    once(agrees(Seed, 1.0e-3)).

:- end_tests(random_programs).
