:- module(tprism_sampling,
          [ msw/2,
            soft_msw/2,
            b_msw/2,
            sample/1,
            get_samples/3,
            get_samples_c/3,
            get_samples_c/4,
            get_samples_c/5,
            explaining/1
          ]).

/** <module> Running a program with its switches drawn at random
*/

:- use_module(library(apply), [maplist/2]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [nth0/4, numlist/3, sum_list/2]).
:- use_module('../support/errors').
:- use_module(distributions).
:- use_module(home).
:- use_module(store).
:- use_module(values).

:- meta_predicate
    msw(:, ?), soft_msw(:, ?), b_msw(:, ?), sample(0), get_samples(+, :, -),
    get_samples_c(+, :, -), get_samples_c(+, :, 0, -), get_samples_c(+, :, 0, -, -), explaining(0).

%!  msw(:Switch, ?Outcome) is semidet.
%
%   One trial of the switch. Called as plain Prolog it draws an outcome. In a search for
%   explanations, as by prob/2, it has each outcome in turn.

msw(Switch, Outcome) :-
    distribution(Switch, Outcomes, Probabilities),
    drawn(Outcomes, Probabilities, Outcome).

distribution(Caller:Name, Outcomes, Probabilities) :-
    program_module(Caller, Module),
    (   nb_current('$tprism_explaining', true)
    ->  switch_places(Module, Name, Places),
        raise(permission_error(sample, switch, Name), hidden_switch, Places)
    ;   switch(Module, Name, State)
    ),
    switch_field(outcomes, State, Outcomes),
    probabilities(Name, State, Probabilities).

%!  soft_msw(:Switch, ?Outcome) is nondet.
%!  b_msw(:Switch, ?Outcome) is nondet.
%
%   As msw/2. On backtracking, a draw goes on among the outcomes that are left.

soft_msw(Switch, Outcome) :-
    distribution(Switch, Outcomes, Probabilities),
    drawn_in_turn(Outcomes, Probabilities, Outcome).

b_msw(Switch, Outcome) :-
    soft_msw(Switch, Outcome).

drawn_in_turn(Outcomes, Weights, Outcome) :-
    sum_list(Weights, Sum),
    Sum > 0,
    length(Weights, Count),
    Last is Count - 1,
    numlist(0, Last, Positions),
    drawn(Positions, Weights, Position),
    nth0(Position, Outcomes, Drawn, Others),
    nth0(Position, Weights, _, OtherWeights),
    (   Outcome = Drawn ; drawn_in_turn(Others, OtherWeights, Outcome) ).

%!  explaining(:Goal) is semidet.
%
%   While Goal searches, a switch that is called as plain Prolog would give a wrong answer at
%   random. It is an error.

explaining(Goal) :-
    with_explaining(true, once(Goal)).

with_explaining(Value, Goal) :-
    (   nb_current('$tprism_explaining', Before) -> true ; Before = false ),
    b_setval('$tprism_explaining', Value),
    call(Goal),
    b_setval('$tprism_explaining', Before).

%!  sample(:Goal) is nondet.

sample(Goal) :-
    with_explaining(false, Goal).

%!  get_samples(+Count, :Goal, -Samples) is semidet.
%
%   Fails if a trial does.

get_samples(Count, Module:Goal, Samples) :-
    must_be(nonneg, Count),
    length(Found, Count),
    maplist(one_sample(Module, Goal), Found),
    Samples = Found.

one_sample(Module, Goal, Sample) :-
    copy_term(Goal, Sample),
    once(sample(Module:Sample)).

%!  get_samples_c(+Trials, :Goal, -Samples) is det.
%!  get_samples_c(+Trials, :Goal, :Condition, -Samples) is det.
%!  get_samples_c(+Trials, :Goal, :Condition, -Samples, -Tally) is det.
%
%   The trials that succeed and meet Condition. Trials is a number, or `[Most, Wanted]` where Most
%   may be `inf`. Goal may be `[Sampled, Kept]`. Tally is `[Successes, Failures]`, which the shorter
%   forms print.

get_samples_c(Trials, Goal, Samples) :-
    get_samples_c(Trials, Goal, true, Samples).

get_samples_c(Trials, Goal, Condition, Samples) :-
    get_samples_c(Trials, Goal, Condition, Samples, [Successes, Failures]),
    format('Sampling: ~d trials succeeded, and ~d failed~n', [Successes, Failures]).

get_samples_c(Trials, Module:Given, Condition, Samples, Tally) :-
    must_be(ground, Trials),
    (   Trials = [Most, Wanted] -> true ; Most-Wanted = Trials-Trials ),
    (   nonvar(Given), Given = [Goal, Kept] -> true ; Goal-Kept = Given-Given ),
    trials(Most, Wanted, Kept-( sample(Module:Goal), Condition ), 0, 0, Found, Counted),
    Samples-Tally = Found-Counted.

trials(Most, Wanted, Trial, Successes, Failures, Samples, Tally) :-
    (   ( Successes >= Wanted ; Successes + Failures >= Most )
    ->  Samples-Tally = []-[Successes, Failures]
    ;   copy_term(Trial, Sample-Goal),
        call(Goal)
    ->  Samples = [Sample|More],
        Next is Successes + 1,
        trials(Most, Wanted, Trial, Next, Failures, More, Tally)
    ;   Next is Failures + 1,
        trials(Most, Wanted, Trial, Successes, Next, Samples, Tally)
    ).
