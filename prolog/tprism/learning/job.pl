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
:- use_module('../engine').
:- use_module('../errors').
:- use_module('../options').
:- use_module('../tensor/families').
:- use_module('../tensor/graph').
:- use_module('../tensor/leaves').
:- use_module('../tensor/search').
:- use_module(examples).
:- use_module(objective).
:- use_module(targets).

:- meta_predicate with_job(+, +, +, 1, 1).

%!  check_learn_options(+Options) is det.

check_learn_options(Options) :-
    objective_options(Common),
    check_options(Options, learn_option,
                  [ optimizer(oneof([sgd, adagrad, adam])), learning_rate(nonneg_number),
                    epochs(nonneg), batch_size(positive_integer), l1(nonneg_number),
                    l2(nonneg_number), n3(nonneg_number), clip(positive_number), validate(nonvar),
                    patience(nonneg), checkpoint(ground), progress(boolean), history(any)
                  | Common
                  ]),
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
    Training = Cases-_,
    Validation = HeldCases-_,
    with_graph(Module, false,
               find(Training, Validation, LeafCount),
               use(request(Module, Loss, Options), Training, Validation, LeafCount, Prepare, Use)).

cases(Module, Examples, Options, Asked, Loss, Cases) :-
    example_cases(Module, Examples, Options, Plain),
    loss_cases(Asked, Plain, Loss, Cases).

find(Cases-Found, HeldCases-HeldFound, LeafCount, Search) :-
    find_cases(Search, error, Cases, Found),
    search_graph(Search, Graph),
    graph_leaf_count(Graph, LeafCount),
    find_cases(Search, miss, HeldCases, HeldFound).

use(request(Module, Asked, Options), Cases-Found, HeldCases-HeldFound, LeafCount, Prepare, Use,
    Search) :-
    leaf_modules(Search, Owners),
    (   Owners == [] -> call(Prepare, [Module]) ; call(Prepare, Owners) ),
    option(seed(Seed), Options, 0),
    case_roots(Found, Roots, HeldRoots),
    case_roots(HeldFound, HeldRoots, []),
    bind_leaves(Search, Seed, below(LeafCount), Binding),
    open_stacks(Binding, Open),
    admit_target_keys(Search, Binding, Open, Seed, Roots, Cases-Found),
    bind_stacks(Search, Binding),
    search_graph(Search, Graph),
    graph_resolve(Graph, Roots, true),
    settle_loss(Asked, Search, Cases, Found, Loss),
    engine_examples(Search, Loss, error, Cases, Found, Training),
    validation(Options, Search, Loss, HeldCases, HeldFound, Validation),
    objective(Search, Module, Loss, Options, Objective, LossFamilies),
    bound_families(Binding, Bound),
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

has_trainable_rows(Family) :-
    family_table(Family, Table),
    table_trainable_runs(Table, [_|_]).
