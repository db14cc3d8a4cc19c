:- module(tprism_switch_statistics,
          [ learn_statistics/0, learn_statistics/2, graph_statistics/0, graph_statistics/2,
            infer_statistics/0, infer_statistics/2, prism_statistics/0, prism_statistics/2,
            show_goals/0, get_goals/1, get_goal_counts/1,
            note_learning/4
          ]).

/** <module> Figures of the last learning and of the last graph
*/

:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [foldl/6, maplist/3]).
:- use_module(library(lists), [append/2, member/2, sum_list/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module(flags).
:- use_module(home).
:- use_module(store).

:- meta_predicate
    learn_statistics(:, ?), graph_statistics(:, ?), infer_statistics(:, ?), prism_statistics(:, ?),
    get_goals(:), get_goal_counts(:).
:- module_transparent
    learn_statistics/0, graph_statistics/0, infer_statistics/0, prism_statistics/0, show_goals/0.

%!  note_learning(+Module, +Observations, +Changes, +Run) is det.
%
%   Keeps the figures, and prints some as the flag `learn_message` says.

note_learning(Module, Observations, Changes, Run) :-
    length(Changes, Switches),
    aggregate_all(sum(Count), ( counts_in(Changes, _, Counts), length(Counts, Count) ), Outcomes),
    Parameters is Outcomes - Switches,
    aggregate_all(sum(Count), member(observed(_, Count, _), Observations), Total),
    findall(Score, score(Run, Changes, Parameters, Total, Score), Scores),
    findall(Name-Value,
            ( member(Name, [num_iterations, learn_time, learn_search_time, em_time]),
              memberchk(Name-Value, Run)
            ),
            Own),
    Sizes = [num_switches-Switches, num_switch_values-Outcomes, num_parameters-Parameters],
    append([Scores, Sizes, Own], Figures),
    set_module_fact(Module, learning, Figures),
    set_module_fact(Module, observations, Observations),
    prism_flag(Module, learn_message, Asked),
    (   sub_term(Part, Asked), memberchk(Part, [all, stats]) -> report(Run, Figures) ; true ).

counts_in(Changes, Switch, Counts) :-
    member(Switch-Own, Changes),
    memberchk(counts(Kept), Own),
    arg(1, Kept, Counts).

score(Run, Changes, Parameters, Total, Name-Value) :-
    memberchk(objective-Objective, Run),
    memberchk(log_likelihood-Likelihood, Run),
    (   memberchk(kind-ml, Run)
    ->  (   member(Name-Formula, [ log_likelihood-Likelihood, log_post-Objective,
                                   log_prior-(Objective - Likelihood), lambda-Objective,
                                   bic-(Likelihood - Parameters / 2 * log(Total))
                                 ]),
            Value is Formula
        ;   Name = cs,
            aggregate_all(sum(Part), cheeseman_stutz(Changes, Part), Sum),
            Value is Likelihood + Sum
        )
    ;   Name-Value = free_energy-Objective
    ).

% The marginal likelihood of a switch's expected counts, over their likelihood.
cheeseman_stutz(Changes, Part) :-
    counts_in(Changes, Module:Name, Counts),
    switch(Module, Name, State),
    pseudo_counts(a, State, Alphas),
    probabilities(Name, State, Probabilities),
    foldl(add_outcome, Alphas, Counts, Probabilities, 0, Sum),
    maplist(sum_list, [Alphas, Counts], [Prior, Trials]),
    Part is Sum + lgamma(Prior) - lgamma(Prior + Trials).

add_outcome(Alpha, Count, Probability, Before, After) :-
    (   Probability > 0
    ->  After is Before + lgamma(Alpha + Count) - lgamma(Alpha) - Count * log(Probability)
    ;   After = Before
    ).

report(Run, Figures) :-
    (   memberchk(has_converged-true, Run) -> End = converged ; End = stopped ),
    (   memberchk(free_energy-Value, Figures) -> Name = 'variational free energy'
    ;   memberchk(log_prior-Prior, Figures), Prior =\= 0
    ->  Name = 'log of a posteriori prob',
        memberchk(log_post-Value, Figures)
    ;   Name = 'log likelihood',
        memberchk(log_likelihood-Value, Figures)
    ),
    maplist(figure(Figures), [num_switches, num_switch_values, num_iterations, learn_time],
            [Switches, Outcomes, Iterations, Time]),
    format('Statistics on learning:~n\tNumber of switches: ~d~n\c
            \tNumber of switch instances: ~d~n\tNumber of iterations: ~d (~w)~n\c
            \tFinal ~w: ~9f~n\tTotal learning time: ~3f seconds~n',
           [Switches, Outcomes, Iterations, End, Name, Value, Time]).

figure(Figures, Name, Value) :-
    (   atom(Name) -> memberchk(Name-Found, Figures) ; member(Name-Found, Figures) ),
    Value = Found.

%!  learn_statistics is det.
%!  learn_statistics(:Name, ?Value) is nondet.
%
%   Among the names are `log_likelihood`, `log_post`, `bic`, `cs`, `free_energy`, `num_iterations`,
%   `goals` and `goal_counts`. The short forms print the numbers.

learn_statistics :- context_module(Caller), print_figures(learn_statistics, Caller).

learn_statistics(Caller:Name, Value) :-
    program_module(Caller, Module),
    module_fact(Module, learning, Figures),
    (   Name == goals -> get_goals(Module:Value)
    ;   Name == goal_counts -> get_goal_counts(Module:Value)
    ;   figure(Figures, Name, Value)
    ).

print_figures(Source, Caller) :-
    forall(call(Source, Caller:Name, Value), format('~w~t~20|: ~w~n', [Name, Value])).

%!  graph_statistics is det.
%!  graph_statistics(:Name, ?Value) is nondet.
%!  infer_statistics is det.
%!  infer_statistics(:Name, ?Value) is nondet.
%!  prism_statistics is det.
%!  prism_statistics(:Name, ?Value) is nondet.
%
%   The size of the last graph, as it was lifted; the time that it took; and all the figures.

graph_statistics :- context_module(Caller), print_figures(graph_statistics, Caller).
infer_statistics :- context_module(Caller), print_figures(infer_statistics, Caller).
prism_statistics :- context_module(Caller), print_figures(prism_statistics, Caller).

graph_statistics(Caller:Name, Value) :-
    program_module(Caller, Module),
    module_fact(Module, graph_size, size(Goals, OfGoals, OfSwitches)),
    Uses is OfGoals + OfSwitches,
    Shared is OfGoals / float(Goals),
    figure([ num_subgraphs-Goals, num_nodes-Uses, num_goal_nodes-OfGoals,
             num_switch_nodes-OfSwitches, avg_shared-Shared
           ], Name, Value).

infer_statistics(Caller:Name, Value) :-
    program_module(Caller, Module),
    module_fact(Module, inference_times, times(Search, Calculation)),
    Time is Search + Calculation,
    figure([infer_time-Time, infer_search_time-Search, infer_calc_time-Calculation], Name, Value).

prism_statistics(Name, Value) :-
    member(Source, [graph_statistics, learn_statistics, infer_statistics]),
    call(Source, Name, Value).

%!  get_goals(:Goals) is semidet.
%!  get_goal_counts(:Triples) is semidet.
%!  show_goals is semidet.
%
%   The distinct goals of the last learning. A triple is `[Goal, Count, Percent]`.

get_goals(Caller:Goals) :-
    get_goal_counts(Caller:Triples),
    findall(Goal, member([Goal, _, _], Triples), Goals).

get_goal_counts(Caller:Triples) :-
    program_module(Caller, Module),
    module_fact(Module, observations, Observations),
    findall(Goal-Count, member(observed(Goal, Count, _), Observations), Pairs),
    aggregate_all(sum(Count), member(_-Count, Pairs), Total),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    findall([Goal, Count, Percent],
            ( member(Goal-Counts, Groups),
              sum_list(Counts, Count),
              Percent is 100.0 * Count / Total
            ),
            Triples).

show_goals :-
    get_goal_counts(Triples),
    print_goals(Triples).

print_goals(Triples) :-
    forall(member(Triple, Triples), format('Goal ~w (count=~w, freq=~3f%)~n', Triple)),
    aggregate_all(sum(Count), member([_, Count, _], Triples), Total),
    format('Total_count=~w~n', [Total]).
