:- module(tprism_explanations,
          [ probfi/1, probfi/2, probfo/1, probfo/2, probfio/1, probfio/2,
            probfv/1, probfv/2, lin_probfi/1, lin_probfi/2,
            strip_switches/2,
            goal_logs/4
          ]).

/** <module> PRISM's explanation graphs as terms
*/

:- use_module(library(apply), [foldl/4, maplist/3, maplist/4]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [append/2, append/3, last/2, list_to_set/2, member/2, nth1/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_values/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../program/goals').
:- use_module('../program/predicates').
:- use_module('../tensor/call_graph').
:- use_module('../tensor/probf', []).
:- use_module('../tensor/search').
:- use_module(flags).
:- use_module(graph).
:- use_module(home).
:- use_module(logarithms).
:- use_module(printing).

:- meta_predicate
    probfi(:), probfi(:, -), probfo(:), probfo(:, -), probfio(:),
    probfio(:, -), probfv(:), probfv(:, -), lin_probfi(:), lin_probfi(:, -).

:- multifile tprism_probf:other_language/3.
:- public plain_graph/2.

tprism_probf:other_language(Module:Goal, tprism_explanations:plain_graph,
                            tprism_explanations:print_graph) :-
    uses_library(prism, Module),
    \+ has_tensors(Module, Goal).

plain_graph(Goal, Graph) :-
    graph_term(Goal, plain, [], Graph).

has_tensors(Module, Goal) :-
    goal_reaches(Module, Goal, Reached),
    (   Reached = calls(Predicate, _)
    ->  analyse_calls(Predicate, Tensors, Choosers, _),
        Tensors \== Choosers
    ;   Reached == word
    ),
    !.

%!  probfi(:Goal) is semidet.
%!  probfi(:Goal, -Graph) is semidet.
%!  probfo(:Goal) is semidet.
%!  probfo(:Goal, -Graph) is semidet.
%!  probfio(:Goal) is semidet.
%!  probfio(:Goal, -Graph) is semidet.
%!  probfv(:Goal) is semidet.
%!  probfv(:Goal, -Graph) is semidet.
%!  lin_probfi(:Goal) is semidet.
%!  lin_probfi(:Goal, -Graph) is semidet.
%
%   With inside probabilities, outside ones, lists of both, or those of the likeliest explanations.
%   The terms are `node(Goal, Paths, P)`, `path(Subgoals, Switches, P)`, `gnode(Goal, P)` and
%   `snode(Switch, P)`.

probfi(Goal) :- probfi(Goal, Graph), print_graph(Graph).
probfo(Goal) :- probfo(Goal, Graph), print_graph(Graph).
probfio(Goal) :- probfio(Goal, Graph), print_graph(Graph).
probfv(Goal) :- probfv(Goal, Graph), print_graph(Graph).
lin_probfi(Goal) :- lin_probfi(Goal, Graph), print_graph(Graph).

probfi(Goal, Graph) :- graph_term(Goal, inside, [], Graph).
probfo(Goal, Graph) :- graph_term(Goal, outside, [], Graph).
probfio(Goal, Graph) :- graph_term(Goal, both, [], Graph).
probfv(Goal, Graph) :- graph_term(Goal, best, [], Graph).
lin_probfi(Goal, Graph) :- graph_term(Goal, inside, [cycles(true)], Graph).

graph_term(Caller:Goal, Shown, Options, Nodes) :-
    program_module(Caller, Module),
    with_switch_graph(Module, [Caller:Goal], [lift(false)|Options], nodes(Module, Shown, Found)),
    Nodes = Found.

nodes(Module, Shown, Nodes, Graph) :-
    (   Shown == outside -> Wanted = both ; Shown == plain -> Wanted = best ; Wanted = Shown ),
    goal_logs(Module, Wanted, Goals, Graph),
    foldl(add_nodes, Goals, Pairs, []),
    list_to_assoc(Pairs, GoalOf),
    graph_part(engine, Graph, Engine),
    graph_part(switches, Graph, Switches),
    graph_paths(Engine, Switches, NodePaths),
    list_to_assoc(NodePaths, PathsOf),
    maplist(with_paths(GoalOf-PathsOf), Goals, Equations),
    outcome_array(Graph, p, Outcomes),
    (   Wanted == both -> outcome_uses(Equations, Outcomes, Uses) ; Uses = none ),
    maplist(node_term(view(Module, Shown, Outcomes, Uses)), Equations, Nodes).

add_nodes(Goal, Pairs, Tail) :-
    arg(2, Goal, Nodes),
    foldl(add_node(Goal), Nodes, Pairs, Tail).

add_node(Goal, Node, [Node-Goal|Tail], Tail).

%!  goal_logs(+Module, +Wanted, -Goals, +Graph) is det.
%
%   `goal(Goal, Nodes, LogInside, LogOutside)` for each goal that explanations show, callers first.
%   A goal has a node for each way in which it was called. Wanted is for graph_inside_outside/5.

goal_logs(Module, Wanted, Goals, Graph) :-
    graph_part(search, Graph, Search),
    graph_part(engine, Graph, Engine),
    graph_part(switches, Graph, Switches),
    graph_part(roots, Graph, [Root]),
    graph_inside_outside(Engine, Switches, Root, Wanted, PartsFirst),
    findall(Hash-(Place-goal(Goal, [Node], Inside, Outside)),
            ( nth1(Place, PartsFirst, logs(Node, Inside, Outside)),
              node_goal(Search, Node, Goal),
              \+ is_hidden_goal(Module, Goal),
              variant_sha1(Goal, Hash)
            ),
            Found),
    keysort(Found, Sorted),
    group_pairs_by_key(Sorted, Groups),
    findall(Goal, ( member(_-[First|Others], Groups), foldl(merged, Others, First, Goal) ), Each),
    sort(1, @>=, Each, InOrder),
    pairs_values(InOrder, Goals).

merged(_-goal(_, [Node], _, More), Place-goal(Goal, Nodes, Inside, Outside),
       Place-goal(Goal, [Node|Nodes], Inside, Both)) :-
    log_sum(Outside, More, Both).

with_paths(Tables, Goal, Goal-Paths) :-
    Goal = goal(_, Nodes, _, _),
    last(Nodes, Node),
    findall(path(Subnodes, Outcomes), shown_path(Tables, [], Node, Subnodes, Outcomes), Found),
    list_to_set(Found, Distinct),
    Tables = GoalOf-_,
    maplist(path_of_goals(GoalOf), Distinct, Paths).

path_of_goals(GoalOf, path(Nodes, Outcomes), path(Goals, Outcomes)) :-
    maplist(value_in(GoalOf), Nodes, Goals).

value_in(Assoc, Key, Value) :-
    get_assoc(Key, Assoc, Value).

% The paths of a hidden goal take its place.
shown_path(Tables, Around, Node, Subnodes, Outcomes) :-
    Tables = _-PathsOf,
    get_assoc(Node, PathsOf, Paths),
    member(path(Parts, Own), Paths),
    maplist(shown_part(Tables, Around), Parts, NodeLists, OutcomeLists),
    append(NodeLists, Subnodes),
    append([Own|OutcomeLists], Outcomes).

shown_part(Tables, Around, Node, Subnodes, Outcomes) :-
    Tables = GoalOf-_,
    (   get_assoc(Node, GoalOf, _)
    ->  Subnodes-Outcomes = [Node]-[]
    ;   memberchk(Node, Around)
    ->  raise(domain_error(acyclic_goal, p_not_table), cyclic_graph)
    ;   shown_path(Tables, [Node|Around], Node, Subnodes, Outcomes)
    ).

log_inside(Outcomes, path(Goals, Numbers), Logarithm) :-
    maplist(arg(3), Goals, OfGoals),
    maplist(outcome(Outcomes), Numbers, _, OfSwitches),
    append(OfGoals, OfSwitches, Logs),
    log_product(Logs, Logarithm).

outcome(Outcomes, Number, Switch, Logarithm) :-
    Argument is Number + 1,
    arg(Argument, Outcomes, Switch-Probability),
    (   Probability > 0 -> Logarithm is log(Probability) ; Logarithm is -inf ).

outcome_uses(Equations, Outcomes, Uses) :-
    findall(Number-Use,
            ( member(goal(_, _, _, Outside)-Paths, Equations),
              member(Path, Paths),
              log_inside(Outcomes, Path, Inside),
              log_product([Outside, Inside], Use),
              arg(2, Path, Numbers),
              member(Number, Numbers)
            ),
            Found),
    keysort(Found, Sorted),
    group_pairs_by_key(Sorted, Groups),
    findall(Number-Sum, ( member(Number-[One|More], Groups), foldl(log_sum, More, One, Sum) ),
            Sums),
    list_to_assoc(Sums, Uses).

node_term(View, goal(Goal, _, Inside, Outside)-Paths, Node) :-
    arg(1, View, Module),
    (   Paths = [path([], [])], prism_flag(Module, explicit_empty_expls, off)
    ->  Terms = []
    ;   maplist(path_term(View, Outside), Paths, Terms)
    ),
    shown(View, node(Goal, Terms), Inside, Outside, Node).

path_term(View, Above, path(Goals, Numbers), Term) :-
    maplist(goal_term(View), Goals, Subgoals),
    maplist(switch_term(View), Numbers, Switches),
    arg(3, View, Outcomes),
    log_inside(Outcomes, path(Goals, Numbers), Inside),
    log_product([Above, Inside], Outside),
    shown(View, path(Subgoals, Switches), Inside, Outside, Term).

goal_term(View, goal(Goal, _, Inside, Outside), Term) :-
    shown(View, gnode(Goal), Inside, Outside, Term).

switch_term(View, Number, Term) :-
    View = view(_, _, Outcomes, Uses),
    outcome(Outcomes, Number, Switch, Inside),
    (   Uses == none -> true ; get_assoc(Number, Uses, Outside) ),
    shown(View, snode(Switch), Inside, Outside, Term).

shown(view(Module, Shown, _, _), Bare, Inside, Outside, Term) :-
    Bare =.. [Name|Arguments],
    (   Shown == plain
    ->  (   Arguments = [Only] -> Term = Only ; Term = Bare )
    ;   (   Shown == both -> maplist(on_scale(Module), [Inside, Outside], Number)
        ;   Shown == outside -> on_scale(Module, Outside, Number)
        ;   on_scale(Module, Inside, Number)
        ),
        append(Arguments, [Number], All),
        Term =.. [Name|All]
    ).

%!  strip_switches(+Graph, -Stripped) is det.

strip_switches(Graph, Stripped) :-
    maplist(stripped_node, Graph, Stripped).

stripped_node(node(Goal, Paths), node(Goal, Stripped)) :-
    maplist(stripped_path, Paths, Stripped).

stripped_path(path(Subgoals, _), path(Subgoals, [])).
