:- module(tprism_plan,
          [ tprism_plan/1,
            tprism_plan/2
          ]).

/** <module> Showing what the engine will do
*/

:- use_module(library(lists), [append/3]).
:- use_module('../support/engine').
:- use_module('../program/goals').
:- use_module('../rules/print').
:- use_module('../datalog/answers').
:- use_module('../formulas/formula').
:- use_module('../tensor/compile').
:- use_module('../tensor/families').
:- use_module('../tensor/graph').
:- use_module('../tensor/probf').
:- use_module('../tensor/search').
:- use_module('../weighted/listing').
:- use_module('../learning/examples').
:- use_module('../learning/job').
:- use_module('../learning/rule_cases').

:- meta_predicate
    tprism_plan(:),
    tprism_plan(:, +).

%!  tprism_plan(:Goal) is semidet.
%
%   Prints the equations of a tensor goal, a `matrix_table` goal or a formula, and the formats and
%   kernels chosen for them. Fails if a tensor goal has no proof. The other two are run, since their
%   formats follow the data. A goal that reaches weights, or any in `proof_weight(Goal)`, is
%   shown as messages.

tprism_plan(Module:Goal) :-
    (   nonvar(Goal), Goal = proof_weight(Query)
    ->  print_weighted_plan(Module:Query)
    ;   callable(Goal),
        matrix_goal(Module, Goal, Home:_)
    ->  print_datalog_plan(Home:Goal)
    ;   weighted_modules(Module, [case(Module:Goal, none)], [], _)
    ->  print_weighted_plan(Module:Goal)
    ;   is_tensor_goal(Module, Goal)
    ->  with_answers(Module:Goal, true, Answers, print_plan(Answers))
    ;   with_formula_strata(Module:Goal, Describe, ( call(Describe, Strata), print_strata(Strata) ))
    ).

is_tensor_goal(Module, Goal) :-
    goal_reaches(Module, Goal, Reached),
    (   Reached = calls(Predicate, _) -> predicate_entry(Predicate, _-_) ; Reached == word ),
    !.

print_datalog_plan(Goal) :-
    (   goal_strata(Goal, Strata)
    ->  print_strata(Strata)
    ;   format('Ordinary tabling~n')
    ).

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
    print_kernels(Graph, Text).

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
    ;   example_cases(Module, Examples, Options, Cases),
        weighted_modules(Module, Cases, Options, _)
    ->  Cases = [First|_],
        case_goal(Options, First, Goal),
        print_weighted_plan(Goal)
    ;   with_job(Module, Examples, Options, nonvar, print_step(Options))
    ).

print_step(Options, job(Graph, Objective, kept(Examples, _), _, _, _)) :-
    batch_size(Options, BatchSize),
    table_names(Names),
    graph_training_plan(Graph, Examples, Objective, BatchSize, Names, Text),
    print_kernels(Graph, Text).

table_names(Names) :-
    findall(Table-Name, ( family(_, Name/_, _, Family), family_table(Family, Table) ), Names).

print_kernels(Graph, Text) :-
    graph_device(Graph, Device),
    current_prolog_flag(tprism_precision, Precision),
    format('Kernels on the ~w, in ~w precision~n~n~s', [Device, Precision, Text]).
