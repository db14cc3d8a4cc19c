:- module(tprism_job,
          [ check_learn_options/1,
            with_job/5,
            batch_size/2
          ]).

/** <module> Getting examples ready for training
*/

:- use_module(library(apply), [include/3]).
:- use_module(library(lists), [append/3]).
:- use_module(library(option), [option/2, option/3]).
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
:- use_module(targets).
:- use_module(world_cases).

:- meta_predicate with_job(+, +, +, 1, 1).

%!  check_learn_options(+Options) is det.

check_learn_options(Options) :-
    check_options(Options, learn_option),
    (   option(patience(Epochs), Options),
        \+ option(validate(_), Options)
    ->  raise(domain_error(learn_option, patience(Epochs)), needs_validation)
    ;   true
    ).

%!  batch_size(+Options, -Size) is det.

batch_size(Options, Size) :-
    option(batch_size(Asked), Options, 128),
    Size is min(Asked, 1 << 31).

%!  with_job(+Module, +Examples, +Options, :Prepare, :Use) is semidet.
%
%   Searches the examples, calls Prepare with the modules whose tensors they use, and calls Use
%   with `job(Graph, Objective, Training, Validation, Families, Trainable)`. Training is
%   `kept(Handle, Cases)`; Validation is the same or `none`.

with_job(Module, Examples, Options, Prepare, Use) :-
    asked_loss(Module, Options, Asked),
    cases(Module, Examples, Options, Asked, Loss, Cases),
    option(validate(Held), Options, []),
    cases(Module, Held, Options, Asked, _, HeldCases),
    Training = Cases-Found,
    Validation = HeldCases-HeldFound,
    Request = request(Module, Loss, Options),
    option(seed(Seed), Options, 0),
    Start = start(Request, miss, Training, Validation, Families, Use),
    (   over_worlds(Options)
    ->  check_rule_options(Options),
        with_world_cases(Request, learn(Seed), Prepare, [Cases, HeldCases], [Found, HeldFound],
                         Families, Start)
    ;   weighted_modules(Module, Cases, Options, Owners)
    ->  check_rule_options(Options),
        with_modules([Module|Owners],
                     ( call(Prepare, Owners),
                       with_rule_cases(Request, learn(Seed), [Cases, HeldCases], [Found, HeldFound],
                                       Families, Start)
                     ))
    ;   with_graph(Module, false, find(Training, Validation, LeafCount),
                   use(Request, Training, Validation, LeafCount, Prepare, Use))
    ).

check_rule_options(Options) :-
    (   option(n3(Weight), Options), Weight > 0
    ->  raise(domain_error(learn_option, n3(Weight)), no_n3_for_rules)
    ;   option(candidates(Count), Options)
    ->  raise(domain_error(learn_option, candidates(Count)), candidates_need_ce)
    ;   true
    ).

cases(Module, Examples, Options, Asked, Loss, Cases) :-
    example_cases(Module, Examples, Options, Plain),
    loss_cases(Asked, Plain, Loss, Cases).

find(Cases-Found, HeldCases-HeldFound, LeafCount, Search) :-
    find_cases(Search, error, Cases, Found),
    search_graph(Search, Graph),
    graph_leaf_count(Graph, LeafCount),
    find_cases(Search, miss, HeldCases, HeldFound).

use(Request, Cases-Found, HeldCases-HeldFound, LeafCount, Prepare, Use, Search) :-
    Request = request(Module, _, Options),
    leaf_modules(Search, Owners),
    (   Owners == [] -> call(Prepare, [Module]) ; call(Prepare, Owners) ),
    option(seed(Seed), Options, 0),
    append(HeldFound, Found, Roots),
    bind_leaves(Search, Seed, below(LeafCount), Binding),
    open_stacks(Binding, Open),
    admit_target_keys(Search, Binding, Open, Seed, Roots, Cases-Found),
    bind_stacks(Search, Binding),
    search_graph(Search, Graph),
    graph_resolve(Graph, Roots, true),
    bound_families(Binding, Bound),
    start(Request, error, Cases-Found, HeldCases-HeldFound, Bound, Use, Search).

start(request(Module, Asked, Options), OnUnknown, Cases-Found, HeldCases-HeldFound, Bound, Use,
      Search) :-
    search_graph(Search, Graph),
    settle_loss(Asked, Search, Cases, Found, Loss),
    engine_examples(Search, Loss, OnUnknown, Cases, Found, Training),
    Training = kept(_, Kept),
    report_misses(Cases, Kept, _),
    validation(Options, Search, Loss, HeldCases, HeldFound, Validation),
    objective(Search, Module, Loss, Options, Objective, LossFamilies),
    append(Bound, LossFamilies, Families),
    include(has_trainable_rows, Families, Trainable),
    call(Use, job(Graph, Objective, Training, Validation, Families, Trainable)).

validation(Options, Search, Loss, Cases, Found, Validation) :-
    (   option(validate(Examples), Options)
    ->  engine_examples(Search, Loss, miss, Cases, Found, Validation),
        Validation = kept(_, Kept),
        (   Kept == []
        ->  raise(domain_error(learn_option, validate(Examples)), nothing_to_validate)
        ;   report_misses(Cases, Kept, _)
        )
    ;   Validation = none
    ).
