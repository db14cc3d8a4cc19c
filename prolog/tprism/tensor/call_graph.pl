:- module(tprism_call_graph,
          [ analyse_calls/3,
            stamps_hold/1
          ]).

/** <module> Finding the tensor predicates

A tensor predicate is one from which the call graph leads to a word such as tensor/2. So is a
predicate that calls one of its arguments, if it is handed a goal that leads to one.
*/

:- use_module(library(apply), [foldl/4, maplist/2]).
:- use_module(library(assoc), [assoc_to_keys/2, assoc_to_list/2, empty_assoc/1, get_assoc/3,
                               put_assoc/4]).
:- use_module(library(lists), [member/2]).
:- use_module(library(ordsets), [ord_del_element/3]).
:- use_module(library(ugraphs), [reachable/3, vertices_edges_to_ugraph/3]).
:- use_module('../predicates').
:- use_module(goals).

%!  analyse_calls(+Root, -TensorPredicates:ordset, -Stamps) is det.
%
%   Predicates are `Module:Name/Arity`. The result is good for as long as stamps_hold/1.

analyse_calls(Root, TensorPredicates, Stamps) :-
    empty_assoc(Empty),
    visit([Root], Empty, Visited, Edges, []),
    assoc_to_keys(Visited, Predicates),
    vertices_edges_to_ugraph([word|Predicates], Edges, LeadsFrom),
    reachable(word, LeadsFrom, Reached),
    ord_del_element(Reached, word, TensorPredicates),
    assoc_to_list(Visited, Stamps).

%!  stamps_hold(+Stamps) is semidet.

stamps_hold(Stamps) :-
    maplist(stamp_holds, Stamps).

% Facts lead nowhere, so that asserting more of them costs no new analysis.
stamp_holds(Predicate-Stamp) :-
    predicate_head(Predicate, Head),
    generation(Head, Generation),
    (   arg(1, Stamp, Generation) -> true ; Stamp = facts(_), \+ has_rules(Predicate) ).

stamp(Predicate, Stamp) :-
    predicate_head(Predicate, Head),
    generation(Head, Generation),
    (   has_rules(Predicate) -> Stamp = rules(Generation) ; Stamp = facts(Generation) ).

% An edge Callee-Caller says that the caller leads to a word if the callee does.
visit([], Visited, Visited, Edges, Edges).
visit([Predicate|Waiting], Visited0, Visited, Edges0, Edges) :-
    (   get_assoc(Predicate, Visited0, _)
    ->  visit(Waiting, Visited0, Visited, Edges0, Edges)
    ;   stamp(Predicate, Stamp),
        put_assoc(Predicate, Visited0, Stamp, Visited1),
        findall(Link, ( Stamp = rules(_), predicate_link(Predicate, Link) ), Found),
        sort(Found, Links),
        foldl(follow, Links, Waiting-Edges0, More-Edges1),
        visit(More, Visited1, Visited, Edges1, Edges)
    ).

follow(visit(Predicate), Waiting-Edges, [Predicate|Waiting]-Edges).
follow(Callee-Caller, Waiting-[Callee-Caller|Edges], Waiting-Edges).

predicate_link(Predicate, Link) :-
    predicate_reaches(Predicate, Reached),
    link(Reached, Predicate, Link).

predicate_reaches(Predicate, Reached) :-
    predicate_clause(Predicate, _, Module:Body, _),
    Body \== true,
    goal_reaches(Module, Body, Reached).

link(word, Caller, word-Caller).
link(tests(Callee), _, visit(Callee)).
link(calls(Callee, _), _, visit(Callee)).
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
