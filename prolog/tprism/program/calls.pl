:- module(tprism_calls,
          [ call_graph/3,
            graph_components/2,
            goal_calls/3,
            predicate_calls/2,
            callees/2,
            dependencies/2,
            is_volatile/1,
            calls_unknown/1
          ]).

/** <module> Who calls whom
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [append/3, member/2, nth0/3]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys_values/3, pairs_values/2]).
:- use_module(library(ugraphs), [vertices/2]).
:- use_module('../support/engine').
:- use_module(builtins).
:- use_module(cache).
:- use_module(goals).
:- use_module(predicates).
:- use_module(versions).

:- meta_predicate call_graph(2, +, -).

%!  call_graph(:Successors, +Roots, -Graph) is det.
%
%   The ugraph of all that Roots lead to. `call(Successors, Vertex, List)` is asked once for each.

call_graph(Successors, Roots, Graph) :-
    setup_call_cleanup(trie_new(Seen), visit(Roots, Successors, Seen, Pairs), trie_destroy(Seen)),
    keysort(Pairs, Graph).

visit([], _, _, []).
visit([Vertex|Waiting], Successors, Seen, Pairs) :-
    (   trie_insert(Seen, Vertex, true)
    ->  once(call(Successors, Vertex, Found)),
        sort(Found, Next),
        Pairs = [Vertex-Next|Rest],
        append(Next, Waiting, More)
    ;   Pairs-More = Rest-Waiting
    ),
    visit(More, Successors, Seen, Rest).

%!  graph_components(+Graph, -Components) is det.
%
%   The strongly connected components of a ugraph, as ordered sets, each after those that it leads
%   to. Edges to vertices that Graph lacks are left out.

graph_components(Graph, Components) :-
    pairs_keys_values(Graph, Vertices, Lists),
    setup_call_cleanup(trie_new(Numbers),
                       ( forall(nth0(Number, Vertices, Vertex),
                                trie_insert(Numbers, Vertex, Number)),
                         maplist(numbers_of(Numbers), Lists, Edges)
                       ),
                       trie_destroy(Numbers)),
    strong_components(Edges, Placed),
    pairs_keys_values(Pairs, Placed, Vertices),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    pairs_values(Groups, Components).

numbers_of(Numbers, Vertices, Found) :-
    findall(Number, ( member(Vertex, Vertices), trie_lookup(Numbers, Vertex, Number) ), Found).

%!  goal_calls(+Module, @Goal, -Calls:ordset) is det.
%!  predicate_calls(+Predicate, -Calls:ordset) is det.
%
%   Calls holds the user's predicates that are called directly, `impure` if some other goal is not
%   known to be pure, `effect` as for has_effect/1, and `unknown` if some goal is not known
%   until it runs.

goal_calls(Module, Goal, Calls) :-
    findall(Call, goal_call(Module, Goal, Call), Found),
    sort(Found, Calls).

predicate_calls(Predicate, Calls) :-
    rules_version(Predicate, Version),
    (   Version = rules(_)
    ->  (   cached(source, calls(Predicate), Version-Known)
        ->  Calls = Known
        ;   findall(Call, ( rule_clause(Predicate, _, Module:Body, _),
                            goal_call(Module, Body, Call) ),
                    Found),
            sort(Found, Calls),
            cache(source, calls(Predicate), Version-Calls)
        )
    ;   Version == foreign
    ->  Calls = [impure]
    ;   Calls = []
    ).

goal_call(Module, Goal, Call) :-
    goal_kind(Module, Goal, Kind),
    kind_call(Kind, Module, Goal, Call).

kind_call(unknown, _, _, unknown).
kind_call(in(Module, Goal), _, _, Call) :-
    goal_call(Module, Goal, Call).
kind_call(control(A, B), Module, _, Call) :-
    member(Goal, [A, B]),
    goal_call(Module, Goal, Call).
kind_call(negation(Goal), Module, _, Call) :-
    goal_call(Module, Goal, Call).
kind_call(meta(Goal), Module, _, Call) :-
    goal_call(Module, Goal, Call).
kind_call(predicate(Predicate), _, _, Predicate).
kind_call(ordinary, Module, Goal, Call) :-
    (   \+ ( callable(Goal),
             (   is_pure(Goal)
             ;   predicate_property(Module:Goal, implementation_module(Home)),
                 is_pure_library(Home)
             )
           ),
        Call = impure
    ;   callable(Goal), has_effect(Goal),
        Call = effect
    ;   argument_goal(Module, Goal, Inner),
        goal_call(Module, Inner, Call)
    ).

argument_goal(Module, Goal, Inner) :-
    compound(Goal),
    (   Goal = _^Inner
    ->  true
    ;   predicate_property(Module:Goal, meta_predicate(Specification)),
        arg(Position, Specification, Kind),
        arg(Position, Goal, Closure),
        (   Kind == (^) -> Count = 0 ; integer(Kind), Count = Kind ),
        length(Extra, Count),
        Inner =.. [call, Closure|Extra]
    ).

%!  callees(+Predicate, -Predicates:ordset) is det.

callees(Predicate, Callees) :-
    predicate_calls(Predicate, Calls),
    only_predicates(Calls, Callees).

only_predicates(Calls, Predicates) :-
    findall(Module:Indicator, member(Module:Indicator, Calls), Predicates).

%!  dependencies(+Calls, -Predicates:ordset) is det.
%
%   The user's predicates that might run. Where some goal is not known until then, any term in a
%   clause that could be a goal or a closure counts.

dependencies(Calls, Predicates) :-
    only_predicates(Calls, Roots),
    call_graph(predicate_successors, Roots, Graph),
    (   memberchk(unknown-_, Graph) -> call_graph(mentions, Roots, Wider) ; Wider = Graph ),
    vertices(Wider, Vertices),
    only_predicates(Vertices, Predicates).

predicate_successors(Vertex, Calls) :-
    (   Vertex = _:_ -> predicate_calls(Vertex, Calls) ; Calls = [] ).

mentions(Predicate, Predicates) :-
    callees(Predicate, Callees),
    findall(Mentioned, mention(Predicate, Mentioned), Predicates, Callees).

mention(Predicate, Callee) :-
    has_rules(Predicate),
    rule_clause(Predicate, _, Home:Body, _),
    sub_term(Term, Body),
    nonvar(Term),
    strip_module(Home:Term, Module, Closure),
    callable(Closure),
    functor(Closure, Name, Given, _),
    current_predicate(Name, Module:Goal),
    functor(Goal, _, Arity),
    Arity >= Given,
    goal_predicate(Module, Goal, Callee).

%!  is_volatile(+Calls) is semidet.
%
%   Their answers may depend on something other than clauses.

is_volatile(Calls) :-
    call_graph(predicate_successors, Calls, Graph),
    (   memberchk(impure-_, Graph) -> true ; memberchk(unknown-_, Graph) ).

%!  calls_unknown(+Calls) is semidet.
%
%   They lead to a goal that is not known until it runs.

calls_unknown(Calls) :-
    call_graph(predicate_successors, Calls, Graph),
    memberchk(unknown-_, Graph).
