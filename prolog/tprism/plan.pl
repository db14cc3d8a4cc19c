:- module(tprism_plan,
          [ tprism_plan/1,
            tprism_plan/2
          ]).

/** <module> Showing what the engine will do
*/

:- use_module(library(lists), [append/3]).
:- use_module(engine).
:- use_module(learning/job).
:- use_module(tensor/families).
:- use_module(tensor/graph).
:- use_module(tensor/probf).
:- use_module(tensor/search).

:- meta_predicate
    tprism_plan(:),
    tprism_plan(:, +).

%!  tprism_plan(:Goal) is semidet.
%
%   Prints Goal's equations, and the formats and kernels chosen for them. Fails if Goal has no
%   proof.

tprism_plan(Module:Goal) :-
    with_answers(Module:Goal, true, Answers, print_plan(Answers)).

print_plan(Answers, Search) :-
    Answers \== [],
    ready_graph(Search, Answers, Nodes),
    explanation(Answers, Equations, Search),
    search_graph(Search, Graph),
    table_names(Names),
    graph_value_plan(Graph, Nodes, Names, Text),
    format('Equations~n~n'),
    print_first(Equations),
    nl,
    print_kernels(Text).

print_first(Equations) :-
    length(First, 20),
    (   append(First, Rest, Equations),
        Rest \== []
    ->  print_explanation(First),
        length(Rest, Count),
        format('... and ~D more~n', [Count])
    ;   print_explanation(Equations)
    ).

%!  tprism_plan(:Examples, +Options) is det.
%
%   Prints one step of `learn(Examples, Options)`, gradients included.

tprism_plan(Module:Examples, Options) :-
    check_learn_options(Options),
    (   Examples == []
    ->  true
    ;   with_job(Module, Examples, Options, nonvar, print_step(Options))
    ).

print_step(Options, job(Graph, Objective, kept(Examples, _), _, _, _)) :-
    batch_size(Options, BatchSize),
    table_names(Names),
    graph_training_plan(Graph, Examples, Objective, BatchSize, Names, Text),
    print_kernels(Text).

table_names(Names) :-
    findall(Table-Name, ( family(_, Name/_, _, Family), family_table(Family, Table) ), Names).

print_kernels(Text) :-
    engine_statistics(Device, _, _),
    current_prolog_flag(tprism_precision, Precision),
    format('Kernels on the ~w, in ~w precision~n~n~s', [Device, Precision, Text]).
