:- module(tprism_probability,
          [ prob/1, prob/2, log_prob/1, log_prob/2,
            lin_prob/1, lin_prob/2, nonlin_prob/1, nonlin_prob/2
          ]).

/** <module> The probability of a goal, as the sum over its explanations
*/

:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(choices).
:- use_module(flags).
:- use_module(graph).
:- use_module(home).

:- meta_predicate
    prob(:), prob(:, -), log_prob(:), log_prob(:, -),
    lin_prob(:), lin_prob(:, -), nonlin_prob(:), nonlin_prob(:, -).

%!  prob(:Goal) is semidet.
%!  prob(:Goal, -Probability) is semidet.
%!  log_prob(:Goal) is semidet.
%!  log_prob(:Goal, -Logarithm) is semidet.
%
%   Sums over all Goal's answers, and fails if it has no explanation. The shorter forms print the
%   number. With the flag `log_scale`, prob/2 is log_prob/2.

prob(Goal) :- print_probability(Goal, flag, []).
prob(Goal, Probability) :- probability(Goal, flag, [], _, Probability).
log_prob(Goal) :- print_probability(Goal, log, []).
log_prob(Goal, Logarithm) :- probability(Goal, log, [], _, Logarithm).

%!  lin_prob(:Goal) is semidet.
%!  lin_prob(:Goal, -Probability) is semidet.
%!  nonlin_prob(:Goal) is semidet.
%!  nonlin_prob(:Goal, -Probability) is semidet.
%
%   As prob/1,2, whatever the flag `error_on_cycle` says. A cycle has its least fixpoint.

lin_prob(Goal) :- print_probability(Goal, flag, [cycles(true)]).
lin_prob(Goal, Probability) :- probability(Goal, flag, [cycles(true)], _, Probability).
nonlin_prob(Goal) :- lin_prob(Goal).
nonlin_prob(Goal, Probability) :- lin_prob(Goal, Probability).

print_probability(Module:Goal, Asked, Options) :-
    probability(Module:Goal, Asked, Options, Scale, Number),
    (   Scale == log -> Name = 'Log-probability' ; Name = 'Probability' ),
    format('~w of ~w is: ~15f~n', [Name, Goal, Number]).

probability(Caller:Goal, Asked, Options, Scale, Number) :-
    program_module(Caller, Module),
    (   Asked == flag, prism_flag(Module, log_scale, off) -> Scale = plain ; Scale = log ),
    with_switch_graph(Module, [Caller:Goal], Options, root_value(Scale, Found)),
    Number = Found.

root_value(Scale, Number, Graph) :-
    graph_part(engine, Graph, Engine),
    graph_part(switches, Graph, Switches),
    graph_part(roots, Graph, [Root]),
    graph_solve_cycles(Engine, Switches, Root, Logarithm),
    !,
    (   Scale == log -> Number = Logarithm ; Number is exp(Logarithm) ).
root_value(Scale, Number, Graph) :-
    graph_part(engine, Graph, Engine),
    graph_part(roots, Graph, Roots),
    (   Scale == log
    ->  graph_log_values(Engine, Roots, [Number])
    ;   graph_values(Engine, Roots, [Number])
    ),
    graph_part(search, Graph, Search),
    % Only the enumerated search can tell whether such a goal has any explanation.
    (   has_padding(Search), graph_log_values(Engine, Roots, [Logarithm]), Logarithm =:= -inf
    ->  raise(evaluation_error(undefined), impossible_observation)
    ;   true
    ).
