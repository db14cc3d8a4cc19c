:- module(tprism_estimation,
          [ learn/0, learn/1, lin_learn/1, learn_p/0, learn_p/1, learn_h/0, learn_h/1,
            learn_b/0, learn_b/1,
            op(1160, xfx, times)
          ]).

/** <module> Learning switches from observed goals

The engine runs all the iterations in one call.
*/

:- use_module(library(apply), [exclude/3, foldl/5, maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2, nth0/3, nth1/3, sum_list/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys_values/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module('../files/streams').
:- use_module(distributions).
:- use_module(flags).
:- use_module(graph).
:- use_module(home).
:- use_module(statistics).
:- use_module(store).

:- meta_predicate
    learn(:), lin_learn(:), learn_p(:), learn_h(:), learn_b(:).
:- module_transparent
    learn/0, learn_p/0, learn_h/0, learn_b/0.

%!  learn is det.
%!  learn(:Goals) is det.
%!  lin_learn(:Goals) is det.
%
%   Learns the switches that explain Goals, as the flag `learn_mode` says. An observation is a goal,
%   `count(Goal, N)` or `N times Goal`. learn/0 reads them from the file that the flag `data_source`
%   names. An error changes no switch.

learn :- context_module(Caller), learn_from_file(Caller, flag).
learn(Goals) :- learn_from_list(Goals, flag, []).
lin_learn(Goals) :- learn_from_list(Goals, flag, [cycles(true)]).

%!  learn_p is det.
%!  learn_p(:Goals) is det.
%!  learn_h is det.
%!  learn_h(:Goals) is det.
%!  learn_b is det.
%!  learn_b(:Goals) is det.
%
%   With `learn_mode` as `ml`, `vb` and `both`.

learn_p :- context_module(Caller), learn_from_file(Caller, ml).
learn_h :- context_module(Caller), learn_from_file(Caller, vb).
learn_b :- context_module(Caller), learn_from_file(Caller, both).
learn_p(Goals) :- learn_from_list(Goals, ml, []).
learn_h(Goals) :- learn_from_list(Goals, vb, []).
learn_b(Goals) :- learn_from_list(Goals, both, []).

learn_from_list(Caller:Goals, Mode, Options) :-
    must_be(list, Goals),
    maplist(observation([]), Goals, Observations),
    learn_from(Caller, Observations, Mode, Options).

learn_from_file(Caller, Mode) :-
    program_module(Caller, Module),
    (   (   prism_flag(Module, data_source, file(Name))
        ;   prism_flag(Module, data_source, data/1),
            has_own(Module, data(_)),
            call(Module:data, Name)
        )
    ->  data_file(Module, Name, File)
    ;   raise(existence_error(data_source, Module), no_data_source)
    ),
    read_placed_terms(File, [module(tprism_estimation), double_quotes(codes)], Placed),
    findall(One, ( member(Place-Goal, Placed), observation([Place], Goal, One) ), Observations),
    learn_from(Caller, Observations, Mode, []).

% If it is not here, it may be beside the program.
data_file(Module, Name, File) :-
    (   \+ exists_file(Name),
        module_fact(Module, program, Program),
        absolute_file_name(Name, File, [relative_to(Program), access(read), file_errors(fail)])
    ->  true
    ;   File = Name
    ).

observation(Places, Written, observed(Goal, Count, Places)) :-
    must_be(callable, Written),
    (   ( Written = count(Goal, Count) ; Written = (Count times Goal) ), number(Count)
    ->  must_be(between(0.0, inf), Count)
    ;   Goal-Count = Written-1
    ),
    (   Goal == failure
    ->  raise(domain_error(observation, failure), not_supported('learning with failure'), Places)
    ;   true
    ).

learn_from(Caller, Given, Asked, Options) :-
    statistics(cputime, Start),
    program_module(Caller, Module),
    (   Asked == flag -> prism_flag(Module, learn_mode, Mode) ; Mode = Asked ),
    (   atom_concat(Kind, '_vt', Mode) -> ByViterbi = true ; Kind-ByViterbi = Mode-false ),
    exclude(is_never_seen, Given, Observations),
    (   Observations == [] -> raise(domain_error(observations, []), expected('some goal')) ; true ),
    maplist(qualified_goal(Caller), Observations, Goals),
    Unexplained = tprism_estimation:unexplained(Observations),
    with_switch_graph(Module, Goals, [weights(any), unexplained(Unexplained)|Options],
                      estimated(Module, Observations, Kind, ByViterbi, Result)),
    Result = result(Changes, Run),
    sig_atomic(forall(member((Owner:Name)-Own, Changes), change_switch(Owner, Name, Own))),
    statistics(cputime, End),
    Time is End - Start,
    note_learning(Module, Observations, Changes, [learn_time-Time|Run]).

is_never_seen(observed(_, Count, _)) :-
    Count =:= 0.

qualified_goal(Caller, observed(Goal, _, _), Module:Plain) :-
    strip_module(Caller:Goal, Module, Plain).

:- public unexplained/2.

unexplained(Observations, Position) :-
    nth1(Position, Observations, observed(Goal, _, Places)),
    raise(existence_error(proof, Goal), unprovable_observation, Places).

estimated(Module, Observations, Kind, ByViterbi, result(Changes, Run), Graph) :-
    statistics(cputime, Start),
    graph_part(roots, Graph, Roots),
    pairs_keys_values(Pairs, Roots, Observations),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(counted_root, Groups, Observed),
    method(Module, Kind, Method),
    graph_part(met, Graph, Met),
    maplist(prior_for(Module, Kind), Met, Priors),
    graph_part(engine, Graph, Engine),
    graph_part(switches, Graph, Switches),
    catch(graph_estimate(Engine, Switches, Priors, Observed, ByViterbi, Method, Estimate),
          error(evaluation_error(undefined), context(_, tprism_site(Detail, _, _, Position))),
          impossible(Groups, Position, Detail)),
    Estimate = estimate(Results, LogLikelihood, Objective, Iterations, HasConverged),
    foldl(add_changes(Kind), Met, Results, Changes, []),
    statistics(cputime, End),
    Time is End - Start,
    graph_part(search_time, Graph, SearchTime),
    Run = [ kind-Kind, log_likelihood-LogLikelihood, objective-Objective,
            num_iterations-Iterations, has_converged-HasConverged, em_time-Time,
            learn_search_time-SearchTime
          ].

counted_root(Root-Observations, Root-Total) :-
    maplist(arg(2), Observations, Counts),
    sum_list(Counts, Total).

impossible(Groups, Position, Detail) :-
    (   nth0(Position, Groups, _-[observed(Goal, _, Places)|_])
    ->  raise(evaluation_error(undefined), impossible_observation, [goal(Goal)|Places])
    ;   raise(evaluation_error(undefined), Detail)
    ).

method(Module, Kind, Method) :-
    Method = method(IsVariational, Init, Noise, Restarts, Most, Epsilon, Beta, Rate, Seed),
    (   Kind == ml -> IsVariational = false ; IsVariational = true ),
    maplist(prism_flag(Module), [init, std_ratio, restart, max_iterate, epsilon, itemp_rate],
            [Init, Noise, Restarts, Limit, Epsilon, Rate]),
    (   Limit == default -> Most = 10000 ; Most is min(Limit, 1 << 62) ),
    (   prism_flag(Module, daem, on) -> prism_flag(Module, itemp_init, Beta) ; Beta = 1 ),
    Seed is random(1 << 62).

% Variational learning starts again from the prior that was given, and not from its own result.
prior_for(Module, Kind, Owner:Name, Alphas) :-
    switch(Owner, Name, State),
    (   Kind \== ml, prism_flag(Module, reset_hparams, on), switch_field(fixed_prior, State, false)
    ->  given_pseudo_counts(a, State, Alphas)
    ;   pseudo_counts(a, State, Alphas)
    ),
    (   Kind == ml, member(Alpha, Alphas), Alpha < 1
    ->  raise(domain_error(pseudo_counts, Name), negative_pseudo_count(Name))
    ;   true
    ).

add_changes(Kind, Switch, Result, Changes, Tail) :-
    (   Result = Values-Counts
    ->  Changes = [Switch-Own|Tail],
        changes(Kind, Switch, Values, Counts, Own)
    ;   Changes = Tail
    ).

changes(ml, _, Probabilities, Counts, [probabilities(Probabilities), counts(ml(Counts))]) :-
    !.
changes(Kind, Module:Name, Alphas, Counts, [posterior(Alphas), counts(vb(Counts))|More]) :-
    switch(Module, Name, State),
    (   Kind == both, switch_field(fixed, State, false)
    ->  normalized(Alphas, Means),
        More = [probabilities(Means)]
    ;   More = []
    ).
