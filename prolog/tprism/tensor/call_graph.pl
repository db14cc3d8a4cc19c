:- module(tprism_call_graph,
          [ analyse_calls/4,
            stamps_hold/1
          ]).

/** <module> Finding the tensor predicates

A tensor predicate is one from which the call graph leads to a word such as tensor/2. So is a
predicate that calls one of its arguments, if it is handed a goal that leads to one.
*/

:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(ordsets), [ord_del_element/3, ord_subtract/3, ord_union/3]).
:- use_module(library(ugraphs), [reachable/3, vertices_edges_to_ugraph/3]).
:- use_module('../program/calls').
:- use_module('../program/changes').
:- use_module('../program/goals').
:- use_module('../program/predicates').
:- use_module('../program/versions').

%!  analyse_calls(+Root, -TensorPredicates:ordset, -Choosers:ordset, -Stamps) is det.
%
%   Predicates are `Module:Name/Arity`. Choosers are those of them whose only words are choices. The
%   result is good for as long as stamps_hold/1.

analyse_calls(Root, TensorPredicates, Choosers, Stamps) :-
    call_graph(links, [Root], Graph),
    findall(Predicate-Stamp, ( member(Predicate-Links, Graph), memberchk(stamp(Stamp), Links) ),
            Stamps),
    findall(Callee-Caller, member((Callee-Caller)-_, Graph), Edges),
    vertices_edges_to_ugraph([choice, word], Edges, LeadsFrom),
    maplist(leading_to(LeadsFrom), [word, choice], [WithWords, WithChoices]),
    ord_union(WithWords, WithChoices, TensorPredicates),
    ord_subtract(WithChoices, WithWords, Choosers).

leading_to(LeadsFrom, Kind, Predicates) :-
    reachable(Kind, LeadsFrom, Reached),
    ord_del_element(Reached, Kind, Predicates).

%!  stamps_hold(+Stamps) is semidet.

stamps_hold(Stamps) :-
    maplist(stamp_holds, Stamps).

% Facts lead nowhere, so that asserting more of them costs no new analysis.
stamp_holds(Predicate-Stamp) :-
    (   Stamp = rules(Mark) -> is_unchanged(Predicate, Mark) ; \+ has_rules(Predicate) ).

% A link is a predicate to visit, or Callee-Caller: the caller leads to a word if the callee does.
links(Vertex, Links) :-
    (   Vertex \= _:_/_
    ->  Links = []
    ;   has_rules(Vertex)
    ->  changes_since(Vertex, none, Mark, _),
        findall(Link, predicate_link(Vertex, Link), Links, [stamp(rules(Mark))])
    ;   Links = [stamp(facts)]
    ).

predicate_link(Predicate, Link) :-
    predicate_reaches(Predicate, Reached),
    link(Reached, Predicate, Link).

predicate_reaches(Predicate, Reached) :-
    predicate_clause(Predicate, _, Module:Body, _),
    Body \== true,
    goal_reaches(Module, Body, Reached).

link(word, Caller, word-Caller).
link(choice, Caller, choice-Caller).
link(tests(Callee), _, Callee).
link(calls(Callee, _), _, Callee).
link(calls(Callee, _), Caller, Callee-Caller).
link(calls(Callee, Module:Call), _, Link) :-
    compound(Call),
    once(( arg(_, Call, Some), callable(Some) )),
    has_rules(Callee),
    once(predicate_reaches(Callee, unknown)),
    arg(_, Call, Argument),
    handed_goal(Module, Argument, Goal),
    goal_reaches(Module, Goal, Reached),
    (   Reached = calls(Handed, _) -> Simple = calls(Handed, Module:true) ; Simple = Reached ),
    link(Simple, Callee, Link).

handed_goal(Module, Argument, Goal) :-
    is_list(Argument),
    !,
    member(Element, Argument),
    handed_goal(Module, Element, Goal).
handed_goal(_, Closure, Goal) :-
    callable(Closure),
    between(0, 4, Count),
    length(Extra, Count),
    Goal =.. [call, Closure|Extra].
