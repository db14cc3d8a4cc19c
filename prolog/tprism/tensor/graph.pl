:- module(tprism_graph,
          [ with_graph/4,
            with_answers/4,
            ready_graph/3,
            check_has_value/2,
            check_only_constants_unknown/2
          ]).

/** <module> From goals to a graph that can run

Ties the search, the stored tensors and the engine together, and turns the node and clause
numbers in the engine's errors back into goals and source lines.
*/

:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(lists), [append/3]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/settings').
:- use_module(compile).
:- use_module(declarations).
:- use_module(families).
:- use_module(leaves).
:- use_module(search).
:- use_module(stacks).
:- use_module(types, []).

:- meta_predicate
    with_graph(+, +, 1, 1),
    with_answers(+, +, -, 1).

%!  with_graph(+Module, +Logs:boolean, :Find, :Use) is semidet.
%
%   As with_search/3. While Use runs, it has the tensors of Module and of the graph to itself.

with_graph(Module, Logs, Find, Use) :-
    apply_settings,
    with_search(Logs, explaining_errors(Find), use_graph(Module, Use)).

use_graph(Module, Use, Search) :-
    leaf_modules(Search, Modules),
    with_modules([Module|Modules], explaining_errors(Use, Search)).

%!  with_answers(+Goal, +Logs:boolean, -Answers, :Use) is semidet.
%
%   As with_graph/4, for the `Answer-Node` pairs of one qualified goal.

with_answers(Module:Goal, Logs, Answers, Use) :-
    with_graph(Module, Logs, answers_of(Module:Goal, Answers), Use).

answers_of(Module:Goal, Answers, Search) :-
    % Constraints are tested when the caller's goal meets the answer.
    copy_term_nat(Goal, Plain),
    findall(Plain-Node, solve(Search, Module:Plain, Node), Answers).

%!  ready_graph(+Search, +Answers, -Nodes) is det.
%
%   Binds every leaf, and checks that each answer has a value.

ready_graph(Search, Answers, Nodes) :-
    pairs_values(Answers, Nodes),
    bind_leaves(Search, 0, query, Binding),
    bind_stacks(Search, Binding),
    search_graph(Search, Graph),
    graph_resolve(Graph, Nodes, true),
    maplist(check_has_value(Search), Nodes).

%!  check_has_value(+Search, +Node) is det.
%!  check_only_constants_unknown(+Search, +Node) is det.
%
%   Raise an error that names the tensor that Node lacks. The second lets a member of a declared
%   family pass.

check_has_value(Search, Node) :-
    (   missing_tensor(Search, Node, Atom, Site)
    ->  raise_missing(Atom, Site)
    ;   true
    ).

check_only_constants_unknown(Search, Node) :-
    (   missing_tensor(Search, Node, Module:Atom, Site),
        functor(Atom, Name, Arity),
        functor(Pattern, Name, Arity),
        \+ ( Arity > 0, could_declare(Module, Pattern, _) )
    ->  raise_missing(Module:Atom, Site)
    ;   true
    ).

missing_tensor(Search, Root, Atom, Node-Clause) :-
    search_graph(Search, Graph),
    \+ graph_signature(Graph, Root, _, _),
    graph_unbound_leaf(Graph, Root, Leaf, Node, Clause),
    graph_leaf_atom(Graph, Leaf, Atom).

raise_missing(Module:Atom, Node-Clause) :-
    (   stack_pattern(Module, Atom, _)
    ->  Detail = no_members
    ;   Atom = onehot(_),
        declaration(Module, Atom, spec(Shape, _, _))
    ->  Detail = no_unit_vector(Shape)
    ;   Detail = undeclared(Module)
    ),
    throw(error(existence_error(tensor, Atom),
                context(_, tprism_site(Detail, [Node], Clause, -1)))).

explaining_errors(Goal, Search) :-
    catch(call(Goal, Search), error(Formal, Context), explain(Formal, Context, Search)).

explain(Formal, Context, Search) :-
    subsumes_term(context(_, tprism_site(_, _, _, _)), Context),
    !,
    Context = context(_, tprism_site(Detail, Nodes, Clause, _)),
    maplist(node_goal(Search), Nodes, Goals),
    goal_places(Formal, Goals, GoalPlaces),
    findall(Place, clause_place(Clause, Place), ClausePlaces),
    append(GoalPlaces, ClausePlaces, Places),
    raise(Formal, Detail, Places).
explain(existence_error(Reset, _), context(shift/1, _), _) :-
    memberchk(Reset, [reset, reset/3]),
    !,
    raise(domain_error(stratified_program, negation), negation_in_cycle).
explain(Formal, Context, _) :-
    throw(error(Formal, Context)).

goal_places(_, [], []).
goal_places(Formal, [Goal|Goals], [Place]) :-
    (   Formal = evaluation_error(no_fixpoint([Goal|Goals]))
    ->  Place = cycle([Goal|Goals])
    ;   Place = goal(Goal),
        ignore(Formal = domain_error(matching_shapes, Goal))
    ).
