:- module(tprism_call_graph,
          [ analyse_calls/3,
            stamps_hold/1,
            predicate_clause/4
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

stamp_holds(Predicate-Stamp) :-
    stamp(Predicate, Now),
    Now == Stamp.

% Facts lead nowhere, so that asserting more of them costs no new analysis.
stamp(Module:Name/Arity, Stamp) :-
    functor(Head, Name, Arity),
    (   current_predicate(Module:Name/Arity),
        predicate_property(Module:Head, number_of_rules(Rules)),
        Rules > 0,
        \+ is_library_module(Module)
    ->  predicate_property(Module:Head, last_modified_generation(Stamp))
    ;   Stamp = no_rules
    ).

% Installed packs have class `library` too, and may hold tensor programs.
is_library_module(Module) :-
    module_property(Module, file(File)),
    (   current_prolog_flag(home, Home),
        sub_atom(File, 0, _, _, Home)
    ->  true
    ;   sub_atom(Module, 0, _, _, tprism_),
        module_property(tprism, file(Library)),
        file_name_extension(Folder, _, Library),
        sub_atom(File, 0, _, _, Folder)
    ).

% An edge Callee-Caller says that the caller leads to a word if the callee does.
visit([], Visited, Visited, Edges, Edges).
visit([Predicate|Waiting], Visited0, Visited, Edges0, Edges) :-
    (   get_assoc(Predicate, Visited0, _)
    ->  visit(Waiting, Visited0, Visited, Edges0, Edges)
    ;   stamp(Predicate, Stamp),
        put_assoc(Predicate, Visited0, Stamp, Visited1),
        findall(Link, ( Stamp \== no_rules, predicate_link(Predicate, Link) ), Found),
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
    \+ stamp(Callee, no_rules),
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

%!  predicate_clause(+Predicate, -Head, -Body, -Reference) is nondet.
%
%   Body is qualified. A rule written with `=>` comes back as an ordinary one that does the same.

predicate_clause(Module:Name/Arity, Head, BodyModule:Body, Reference) :-
    functor(Head, Name, Arity),
    (   predicate_property(Module:Head, ssu)
    ->  rule(Module:Head, Rule, Reference),
        committing_body(Rule, Head, Qualified)
    ;   clause(Module:Head, Qualified, Reference)
    ),
    strip_module(Module:Qualified, BodyModule, Body).

committing_body((Left => Body), Head,
                (subsumes_term(Pattern, Head), Pattern = Head, Guard, !, Body)) :-
    (   Left = (Qualified, Guard) -> true ; Qualified = Left, Guard = true ),
    strip_module(Qualified, _, Pattern).
