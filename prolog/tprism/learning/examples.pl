:- module(tprism_examples,
          [ example_cases/4,
            each_case/4,
            check_same_examples/1,
            loss_cases/4,
            find_cases/4,
            case_roots/2,
            case_term/2,
            naming_examples/2,
            report_misses/3
          ]).

/** <module> Examples, and their nodes in a graph

A _case_ is an example in one form: `case(Goal, Target)`, where Goal is qualified and Target is
`none`, `given(T)`, `label(T)` or `worse(Goal)`.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/3, member/2, nth0/3]).
:- use_module(library(option), [option/2, option/3]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module('../support/cluster').
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../tensor/search').

:- meta_predicate naming_examples(+, 0).

%!  example_cases(+Module, +Examples, +Options, -Cases) is det.
%!  each_case(+Module, +Examples, +Options, -Case) is nondet.
%
%   Uses the option `label(N)`.

example_cases(Module, Qualified, Options, Cases) :-
    example_list(Module:Qualified, Options, Home, Label, Examples),
    list_cases(Examples, Home, Label, Cases).

% A call through maplist/3 would take as long as the work.
list_cases([], _, _, []).
list_cases([Example|Examples], Home, Label, [Case|Cases]) :-
    example_case(Home, Label, Example, Case),
    list_cases(Examples, Home, Label, Cases).

each_case(Module, Qualified, Options, Case) :-
    example_list(Module:Qualified, Options, Home, Label, Examples),
    member(Example, Examples),
    example_case(Home, Label, Example, Case).

example_list(Qualified, Options, Home, Label, Examples) :-
    strip_module(Qualified, Home, Given),
    must_be(list, Given),
    option(label(Label), Options, none),
    (   option(semantics(worlds), Options), \+ option(loss(preference_pair), Options)
    ->  maplist(interpretation, Given, Examples)
    ;   Examples = Given
    ).

% Over possible worlds, a list is what was seen of one.
interpretation(Given, Example) :-
    (   is_list(Given)
    ->  must_be(ground, Given),
        append(Given, [true], Literals),
        comma_list(Example, Literals)
    ;   Example = Given
    ).

example_case(Module, Label, Example, case(Goal, Target)) :-
    (   var(Example)
    ->  must_be(callable, Example)
    ;   Example = Home:Inner,
        atom(Home)
    ->  example_case(Home, Label, Inner, case(Goal, Target))
    ;   Example = Plain-Given
    ->  qualified(Module, Plain, Goal),
        Target = given(Given)
    ;   Example = [_|_]
    ->  (   Example = [Better, Worse] -> true ; raise(domain_error(example, Example), not_a_pair) ),
        qualified(Module, Better, Goal),
        qualified(Module, Worse, Other),
        Target = worse(Other)
    ;   Goal = Module:Example,
        label_target(Label, Example, Target)
    ).

qualified(Outer, Term, Module:Goal) :-
    strip_module(Outer:Term, Module, Goal).

label_target(none, _, none) :-
    !.
label_target(Position, Goal, label(Target)) :-
    (   compound(Goal),
        arg(Position, Goal, Target)
    ->  true
    ;   raise(domain_error(example, Goal), no_argument(Position))
    ).

%!  check_same_examples(+Examples) is det.
%
%   Each process of a cluster takes its share by position.

check_same_examples(Examples) :-
    (   all_agree(Examples)
    ->  true
    ;   raise(system_error(cluster),
              "the processes have different examples; give each the same with set_random/1")
    ).

%!  case_term(+Case, -Example) is det.
%
%   The case as the user wrote it, for messages.

case_term(case(_:Goal, Target), Example) :-
    (   Target = given(Given) -> Example = Goal-Given
    ;   Target = worse(_:Worse) -> Example = [Goal, Worse]
    ;   Example = Goal
    ).

%!  naming_examples(+Cases, :Goal) is semidet.
%
%   Calls the engine, whose errors give the position of an example in Cases.

naming_examples(Cases, Goal) :-
    catch(Goal, error(Formal, Context), name_example(Formal, Context, Cases)).

name_example(Formal, Context, Cases) :-
    (   subsumes_term(context(_, tprism_site(_, _, _, _)), Context),
        Context = context(_, tprism_site(Detail, _, _, Position)),
        Position >= 0
    ->  nth0(Position, Cases, Case),
        case_term(Case, Example),
        ignore(Formal = domain_error(matching_shapes, Example)),
        raise(Formal, Detail, [example(Example)])
    ;   throw(error(Formal, Context))
    ).

%!  loss_cases(+Loss, +Cases, -EngineLoss, -LossCases) is det.
%
%   The user's own loss turns each case into a goal whose value is the loss.

loss_cases(Module:Loss, Cases, EngineLoss, LossCases) :-
    (   memberchk(Loss, [default, nll, ce, bce, mse, preference_pair, hinge, value])
    ->  EngineLoss = Loss,
        LossCases = Cases
    ;   EngineLoss = value,
        strip_module(Module:Loss, Home, Closure),
        Closure =.. [Name|Bound],
        length(Bound, Given),
        findall(Extra, ( between(1, 2, Extra), Arity is Given + Extra,
                         functor(Head, Name, Arity), predicate_property(Home:Head, defined) ),
                Accepted),
        maplist(own_loss_case(Home:Closure, Accepted), Cases, LossCases)
    ).

own_loss_case(Home:Closure, Accepted, Case, case(Home:LossGoal, none)) :-
    (   loss_arguments(Case, Home, Arguments),
        length(Arguments, Count),
        memberchk(Count, Accepted)
    ->  Closure =.. Parts,
        append(Parts, Arguments, AllParts),
        LossGoal =.. AllParts
    ;   case_term(Case, Example),
        raise(domain_error(loss, Closure), unknown_loss, [example(Example)])
    ).

loss_arguments(case(Qualified, Target), Home, Arguments) :-
    as_seen_from(Home, Qualified, Goal),
    (   Target = worse(Other)
    ->  as_seen_from(Home, Other, Worse),
        member(Arguments, [[Goal, Worse], [[Goal, Worse]]])
    ;   Target == none
    ->  Arguments = [Goal]
    ;   arg(1, Target, Value),
        member(Arguments, [[Goal, Value], [Goal-Value]])
    ).

as_seen_from(Home, Module:Goal, Seen) :-
    (   Home == Module -> Seen = Goal ; Seen = Module:Goal ).

%!  find_cases(+Search, +OnNoProof, +Cases, -Found) is det.
%
%   Found holds, for each case, its node or `Node/WorseNode`. For a case with no proof it holds
%   `miss` if OnNoProof is `miss`; with `error`, that is an error.

find_cases(Search, OnNoProof, Cases, Found) :-
    search_graph(Search, Graph),
    find_each(Cases, Search, Graph, OnNoProof, Found).

find_each([], _, _, _, []).
find_each([Case|Cases], Search, Graph, OnNoProof, [Nodes|Found]) :-
    find_case(Search, OnNoProof, Case, Nodes),
    graph_prove_cases(Graph, Cases, Found, Rest, FoundOfRest),
    find_each(Rest, Search, Graph, OnNoProof, FoundOfRest).

find_case(Search, OnNoProof, case(Goal, Target), Found) :-
    (   goal_node(Search, OnNoProof, Goal, Node),
        (   Target = worse(Other)
        ->  goal_node(Search, OnNoProof, Other, Worse),
            Found = Node/Worse
        ;   Found = Node
        )
    ->  true
    ;   Found = miss
    ).

goal_node(Search, OnNoProof, Module:Goal, Node) :-
    answer_nodes(Search, Module:Goal, Nodes),
    (   Nodes = [Node]
    ->  true
    ;   Nodes == []
    ->  OnNoProof == error,
        raise(existence_error(proof, Goal), example_without_proof)
    ;   length(Nodes, Count),
        raise(domain_error(example, Goal), several_answers(Count))
    ).

%!  case_roots(+Found, -Roots) is det.
%
%   The nodes that were found for one case.

case_roots(Found, Roots) :-
    (   integer(Found) -> Roots = [Found]
    ;   Found = Node/Worse -> Roots = [Node, Worse]
    ;   Roots = []
    ).

%!  report_misses(+Cases, +Kept, -Misses) is det.
%
%   Warns of the cases that were not kept.

report_misses(Cases, Kept, Misses) :-
    length(Cases, Total),
    length(Kept, Count),
    Misses is Total - Count,
    (   Misses > 0 -> print_message(warning, tprism(misses(Misses, Total))) ; true ).
