:- module(tprism_evaluate,
          [ evaluate/3
          ]).

/** <module> Metrics
*/

:- use_module(library(apply), [exclude/3, maplist/2]).
:- use_module(library(error), [must_be/2, domain_error/2]).
:- use_module(library(lists), [member/2, sum_list/2]).
:- use_module(library(option), [option/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/options').
:- use_module('../tensor/families').
:- use_module('../tensor/graph').
:- use_module('../tensor/leaves').
:- use_module('../tensor/search').
:- use_module(rule_cases).
:- use_module(examples).
:- use_module(objective).
:- use_module(ranking).
:- use_module(targets).
:- use_module(world_cases).

:- meta_predicate evaluate(:, ?, +).

:- options_of(evaluate/3, 3, evaluate_option).

%!  evaluate(:Examples, ?Metrics:list, +Options) is semidet.
%
%   Binds the metrics asked for: `loss(L)`, `accuracy(A)`, `mrr(M)`, `hits(K, H)`, `auc(A)`,
%   `ranks(Ranks)` and `misses(N)`. An example with an unknown constant or no proof is a miss: it
%   has rank `inf`, and no part in the loss. Options are `loss`, `label`, `margin`, `negatives`,
%   `seed` and `max_depth` as for learn/2, and
%
%     - filter(+Known)
%       Examples whose targets do not compete with those of the same query.

evaluate(Module:Examples, Metrics, Options) :-
    check_options(Options, evaluate_option),
    (   var(Metrics) -> Metrics = [accuracy(_), mrr(_), hits(10, _)] ; must_be(list, Metrics) ),
    maplist(check_metric, Metrics),
    check_same_examples(Examples),
    % Backtracking frees the long lists at once, which garbage collection is slow to do.
    findall(Metrics, measure(Module, Examples, Metrics, Options), [Metrics]).

measure(Module, Examples, Metrics, Options) :-
    example_cases(Module, Examples, Options, Cases),
    (   Cases == [] -> raise(domain_error(non_empty_list, Examples), no_examples) ; true ),
    (   memberchk(loss(_), Metrics)
    ->  mean_loss(Module, Cases, Options, Loss, LossKept)
    ;   true
    ),
    (   nonvar(Loss), \+ ( member(Metric, Metrics), Metric \= loss(_), Metric \= misses(_) )
    ->  Kept = LossKept
    ;   rankings(Module, Cases, Metrics, Options, Ranks, Areas),
        exclude(is_miss, Ranks, Kept)
    ),
    report_misses(Cases, Kept, Misses),
    maplist(metric(results(Loss, Ranks, Areas, Misses)), Metrics).

check_metric(Metric) :-
    must_be(nonvar, Metric),
    (   Metric = hits(K, _)
    ->  must_be(positive_integer, K)
    ;   memberchk(Metric, [loss(_), accuracy(_), mrr(_), auc(_), ranks(_), misses(_)])
    ->  true
    ;   domain_error(metric, Metric)
    ).

is_miss(Rank) :-
    Rank =:= inf.

:- meta_predicate with_cases(+, +, +, -, 1).

with_cases(Module, Cases, Options, Found, Use) :-
    option(loss(Loss), Options, default),
    Request = request(Module, Loss, Options),
    (   over_worlds(Options)
    ->  with_world_cases(Request, evaluate, ground, [Cases], [Found], _, Use)
    ;   weighted_modules(Module, Cases, Options, Owners)
    ->  with_modules([Module|Owners], with_rule_cases(Request, evaluate, [Cases], [Found], _, Use))
    ;   with_graph(Module, false, find(Cases, Found), ready(Cases, Found, Options, Use))
    ).

find(Cases, Found, Search) :-
    find_cases(Search, miss, Cases, Found).

ready(Cases, Found, Options, Use, Search) :-
    option(seed(Seed), Options, 0),
    bind_leaves(Search, Seed, untrained, Binding),
    open_stacks(Binding, Open),
    exclude(is_trained, Open, Untrained),
    admit_target_keys(Search, Binding, Untrained, Seed, Found, Cases-Found),
    bind_stacks(Search, Binding),
    search_graph(Search, Graph),
    graph_resolve(Graph, Found, true),
    call(Use, Search).

mean_loss(Module, Plain, Options, Mean, Kept) :-
    asked_loss(Module, Options, Asked),
    loss_cases(Asked, Plain, Loss, Cases),
    with_cases(Module, Cases, Options, Found,
               graph_mean_loss(request(Module, Loss, Options), Cases, Found, Mean, Kept)).

graph_mean_loss(request(Module, Asked, Options), Cases, Found, Mean, Kept, Search) :-
    settle_loss(Asked, Search, Cases, Found, Loss),
    engine_examples(Search, Loss, miss, Cases, Found, kept(Examples, Kept)),
    objective(Search, Module, Loss, Options, Objective, _),
    option(seed(Given), Options, 0),
    Seed is Given mod (1 << 63),
    search_graph(Search, Graph),
    (   Kept == []
    ->  Mean is inf
    ;   naming_examples(Kept, graph_loss(Graph, Examples, Objective, Seed, Mean))
    ).

rankings(Module, Cases, Metrics, Options, Ranks, Areas) :-
    (   memberchk(auc(_), Metrics) -> Areas = areas(_) ; Areas = none ),
    with_cases(Module, Cases, Options, Found,
               rank_cases(request(Module, Options), Cases, Found, Ranks, Areas)).

metric(results(Loss, _, _, _), loss(Value)) =>
    Value = Loss.
metric(results(_, _, _, Misses), misses(Value)) =>
    Value = Misses.
metric(results(_, Ranks, _, _), ranks(Value)) =>
    Value = Ranks.
metric(Results, accuracy(Value)) =>
    metric(Results, hits(1, Value)).
metric(results(_, Ranks, _, _), hits(K, Value)) =>
    findall(Hit, ( member(Rank, Ranks), ( Rank =< K -> Hit = 1 ; Hit = 0 ) ), Hits),
    mean(Hits, Value).
metric(results(_, Ranks, _, _), mrr(Value)) =>
    findall(Share, ( member(Rank, Ranks), ( is_miss(Rank) -> Share = 0 ; Share is 1 / Rank ) ),
            Shares),
    mean(Shares, Value).
metric(results(_, _, areas(Areas), _), auc(Value)) =>
    (   Areas == [] -> raise(evaluation_error(undefined), no_competitors) ; mean(Areas, Value) ).

mean(Numbers, Mean) :-
    sum_list(Numbers, Sum),
    length(Numbers, Count),
    Mean is float(Sum) / Count.
