:- module(tprism_network,
          [ with_network/6,
            start_network/1,
            resolve_network/4,
            label_use/2,
            searched_goal/3,
            answer_position/5
          ]).

/** <module> Tensor predicates in weighted rules

A scalar's value is the weight of its answer. A vector gives a weight to each key of its axis, in
the predicate's last argument. Only the calls that the queries' messages reach are searched, and
their answers may lead to more, so the search goes in rounds.
*/

:- use_module(library(apply), [foldl/4, foldl/5, maplist/2]).
:- use_module(library(lists), [append/3, last/2, member/2]).
:- use_module(library(occurs), [occurrences_of_var/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module('../tensor/graph').
:- use_module('../tensor/labels').
:- use_module('../tensor/leaves').
:- use_module('../tensor/search').
:- use_module(compile).

:- meta_predicate with_network(+, +, +, 0, ?, -).

%!  with_network(+Module, +Purpose, +Computed, :Start, ?Rules, -Families) is det.
%
%   Start binds Rules to a graph of queries, and may be called twice. That graph then gets the
%   tensor program for its Computed predicates, whose tensors are in Families.

with_network(Module, Purpose, Computed, Start, Rules, Families) :-
    with_graph(Module, false, discover(Start, job(Purpose, Computed, Rules), Families),
               hand_over(Rules)).

discover(Start, Job, Families, Search) :-
    call(Start),
    start_network(Search),
    rounds(Job, Search, [], [], Families).

%!  start_network(+Search) is det.
%!  resolve_network(+Purpose, +Search, +Roots, -Families) is det.
%
%   Before the first round, and after the search of each.

start_network(Search) :-
    search_graph(Search, Graph),
    graph_share_tables(Graph),
    graph_resolve(Graph, [], true).

hand_over(Rules, Search) :-
    search_graph(Search, Graph),
    rules_take_network(Rules, Graph).

rounds(Job, Search, Earlier, Families0, Families) :-
    Job = job(Purpose, Computed, Rules),
    rules_missing_keys(Rules, KeyLists),
    foldl(search_keys(Search), Computed, KeyLists, Calls, []),
    (   Calls == []
    ->  Families = Families0
    ;   findall(Node, ( member(call(_, _, Answers), Calls), member(_-Node, Answers) ), Roots,
                Earlier),
        resolve_network(Purpose, Search, Roots, Bound),
        maplist(add_call(Purpose, Search, Rules), Calls),
        rounds(Job, Search, Roots, Bound, Families)
    ).

resolve_network(Purpose, Search, Roots, Families) :-
    (   Purpose = learn(Seed) -> NewKeys = all
    ;   Purpose == evaluate -> Seed = 0, NewKeys = untrained
    ;   Seed = 0, NewKeys = query
    ),
    bind_leaves(Search, Seed, NewKeys, Binding),
    bind_stacks(Search, Binding),
    bound_families(Binding, Families),
    search_graph(Search, Graph),
    graph_resolve(Graph, Roots, true).

search_keys(Search, (Predicate-Mode)-Number, Keys, Calls, Tail) :-
    label_use(Predicate, Label),
    foldl(search_key(Search, Predicate-Mode, Label, Number), Keys, Calls, Tail).

%!  label_use(+Predicate, -Label) is det.
%!  searched_goal(+Label, +Goal, -Searched) is det.
%
%   Label is `free` if no clause uses the last argument. It is then left out, so that all its values
%   share one node.

label_use(Predicate, Label) :-
    (   has_free_label(Predicate) -> Label = free ; Label = given ).

searched_goal(given, Goal, Goal).
searched_goal(free, Goal, Searched) :-
    Goal =.. [Name|Arguments],
    once(append(Front, [_], Arguments)),
    append(Front, [_], Open),
    Searched =.. [Name|Open].

has_free_label(Predicate) :-
    forall(predicate_clause(Predicate, Head, Body, _),
           ( Head =.. [_|Arguments],
             last(Arguments, Label),
             var(Label),
             occurrences_of_var(Label, Head-Body, 1)
           )).

search_key(Search, Predicate-Mode, Label, Number, Key, [Call|Tail], Tail) :-
    predicate_head(Predicate, Module:Goal),
    Goal =.. [_|Arguments],
    split_by_mode(Arguments, 0, Mode, Given, Others),
    tuple_term(Given, Key),
    searched_goal(Label, Goal, Searched),
    findall((Goal-Others)-Node, solve(Search, Module:Searched, Node), Answers),
    Call = call(Number, Key, Answers).

add_call(Purpose, Search, Rules, call(Number, Key, Answers)) :-
    findall(entry(Tuple, Node, Position),
            ( member((Goal-Others)-Node, Answers),
              answer_position(Purpose, Search, Goal, Node, Position),
              (   ground(Others) -> true ; raise(instantiation_error, open_answer, [goal(Goal)]) ),
              tuple_term(Others, Tuple)
            ),
            Entries),
    rules_add_computed(Rules, Number, Key, Entries).

%!  answer_position(+Purpose, +Search, ?Goal, +Node, -Position) is nondet.
%
%   The entries of Node's value that are answers of Goal.

answer_position(Purpose, Search, Goal, Node, Position) :-
    search_graph(Search, Graph),
    (   graph_signature(Graph, Node, Shape, Labels)
    ->  shape_position(Shape, Labels, Goal, Position)
    ;   (   Purpose == evaluate
        ->  check_only_constants_unknown(Search, Node)
        ;   check_has_value(Search, Node)
        ),
        fail
    ).

shape_position([], _, _, Position) =>
    Position = 0.
shape_position([Size], [Label], Goal, Position), compound(Goal) =>
    functor(Goal, _, Arity),
    arg(Arity, Goal, Key),
    (   ground(Key)
    ->  label_position(Label, Key, Position),
        Position < Size
    ;   Last is Size - 1,
        between(0, Last, Position),
        label_key(Label, Position, Key)
    ).
shape_position(Shape, _, Goal, _) =>
    raise(type_error(vector, Goal), has_shape(Shape)).
