:- module(tprism_search,
          [ with_search/3,
            solve/3,
            search_graph/2,
            search_leaves/2,
            node_goals/3,
            logged_terms/3
          ]).

/** <module> Tabled search into an explanation graph

Each answer of each call is a node, and each instance of a clause adds a term to its node. Calls
are first only memoised, which is quick and keeps Prolog's order of answers. If a call turns out
to need itself, the search starts again under SWI-Prolog's tabling.
*/

:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module(library(record), [(record)/1, op(_, _, record)]).
:- use_module('../engine').
:- use_module(compile).
:- use_module(goals).

:- meta_predicate with_search(+, 1, 1).

:- public add_proof/7, solve_closure/3, run_meta/5, has_no_proof/1, any_goal/4.

%   calls: Closure -> Call, which is the node too if the closure is ground.
%   nodes: Call-Answer -> Node, for the other calls.
%   known: Call -> Answers when memoised, and Call or Node -> Closure when tabled.
%   facts: instance(...), entry(...) and term(...), as a set with values.
:- record search(graph, mode, logs, calls, nodes, known, leaves, facts).

%!  with_search(+Logs:boolean, :Find, :Use) is semidet.
%
%   Calls Find with a new search, perhaps twice, and then Use with the finished one. With Logs,
%   logged_terms/3 works.

with_search(Logs, Find, Use) :-
    catch(in_search(memoised, Logs, Find, Use), tprism_needs_tabling,
          in_search(tabled, Logs, Find, Use)).

in_search(Mode, Logs, Find, Use) :-
    setup_call_cleanup(new_search(Mode, Logs, Search),
                       once(( call(Find, Search), call(Use, Search) )),
                       end_search(Search)).

new_search(Mode, Logs, search(Graph, Mode, Logs, Calls, Nodes, Known, Leaves, Facts)) :-
    graph_create(Graph),
    maplist(trie_new, [Calls, Nodes, Known, Leaves, Facts]).

end_search(Search) :-
    Search = search(Graph, Mode, _, Calls, Nodes, Known, Leaves, Facts),
    (   Mode == tabled -> abolish_table_subgoals(tabled_answer(Search, _, _)) ; true ),
    maplist(trie_destroy, [Calls, Nodes, Known, Leaves, Facts]),
    graph_release(Graph).

%!  search_graph(+Search, -Graph) is det.

%!  solve(+Search, +Goal, -Node) is nondet.
%
%   Node is the node of an answer of the qualified Goal, which may be any clause body.

solve(Search, Qualified, Node) :-
    strip_module(Qualified, Module, Goal),
    (   callable(Goal) -> true ; must_be(callable, Goal) ),
    functor(Goal, Name, Arity),
    (   entry_of(Search, Module:Name/Arity, Goal-Closure)
    ->  true
    ;   Closure = any_goal(Module:Goal)
    ),
    solve_closure(Search, Closure, Node).

entry_of(Search, Module:Name/Arity, Entry) :-
    search_facts(Search, Facts),
    (   trie_lookup(Facts, entry(Module, Name, Arity), Found)
    ->  true
    ;   functor(Goal, Name, Arity),
        (   goal_kind(Module, Goal, predicate(Predicate))
        ->  predicate_entry(Predicate, Found)
        ;   Found = ordinary
        ),
        trie_insert(Facts, entry(Module, Name, Arity), Found)
    ),
    Entry = Found.

tprism_twins:any_goal(Goal, Search, Call, Node) :-
    any_goal(Goal, Search, Call, Node).

any_goal(Goal, Search, Call, Node) :-
    compile_body(Goal, entry_of(Search), Search, Code, Items-Instance),
    call(Code),
    add_proof(Search, Call, any_goal(Goal), -1, Items, Instance, Node).

run_meta(Search, Module, Goal, Items0, Items) :-
    unfold_goal(Goal, Simpler),
    compile_body(Module:Simpler, entry_of(Search), Search, Code, Own-_),
    call(Code),
    link_items(Own, Items0, Items).

link_items([], Items, Items).
link_items([Item|Own], [Item|Items0], Items) :-
    link_items(Own, Items0, Items).

% Tabling cannot suspend through findall/3, so negation through recursion raises an error.
has_no_proof(Code) :-
    findall(proof, once(Code), []).

solve_closure(Search, Closure, Node) :-
    Search = search(Graph, Mode, _, Calls, _, Known, _, _),
    (   trie_lookup(Calls, Closure, Call)
    ->  true
    ;   graph_add_node(Graph, Call),
        trie_insert(Calls, Closure, Call),
        start_call(Mode, Search, Closure, Call, Value),
        trie_insert(Known, Call, Value)
    ),
    (   Mode == tabled
    ->  tabled_answer(Search, Call, Node),
        trie_lookup(Known, Node, Closure)
    ;   ( nonvar(Value) ; trie_lookup(Known, Call, Value) )
    ->  memoised_answer(Value, Call, Closure, Node)
    ;   throw(tprism_needs_tabling)
    ).

start_call(tabled, _, Closure, _, Closure).
start_call(memoised, Search, Closure, Call, Answers) :-
    (   ground(Closure)
    ->  Outcome = outcome(failed),
        (   call(tprism_twins:Closure, Search, Call, _),
            nb_setarg(1, Outcome, proved),
            fail
        ;   arg(1, Outcome, Answers)
        )
    ;   findall(Closure-Node, call(tprism_twins:Closure, Search, open(Call), Node), Answers)
    ).

memoised_answer(proved, Call, _, Call).
memoised_answer([Answer|Answers], _, Closure, Node) :-
    member(Closure-Node, [Answer|Answers]).

% Tables hold only integers, so that the order of answers does not depend on atom addresses.
:- table tabled_answer/3.

tabled_answer(Search, Call, Node) :-
    search_known(Search, Known),
    trie_lookup(Known, Call, Closure),
    (   ground(Closure)
    ->  call(tprism_twins:Closure, Search, Call, Node)
    ;   call(tprism_twins:Closure, Search, open(Call), Node),
        trie_insert(Known, Node, Closure)
    ).

% For an open call it succeeds only at the first proof of an answer.
add_proof(Search, Call, Closure, Clause, Items, Instance, Node) :-
    Search = search(Graph, _, Logs, _, Nodes, _, Leaves, Facts),
    (   integer(Call)
    ->  Node = Call
    ;   trie_lookup(Nodes, Call-Closure, Node)
    ->  Repeated = true
    ;   graph_add_node(Graph, Node),
        trie_insert(Nodes, Call-Closure, Node)
    ),
    (   Instance == unique
    ->  true
    ;   trie_insert(Facts, instance(Node, Clause, Instance, Items), true)
    ),
    number_leaves(Items, Numbered, Leaves, Graph, Node, Clause),
    graph_add_term(Graph, Node, Clause, Numbered),
    (   Logs == true -> log_term(Facts, Node, Clause, Items) ; true ),
    var(Repeated).

number_leaves([], [], _, _, _, _).
number_leaves([Item|Items], [Numbered|Rest], Leaves, Graph, Node, Clause) :-
    (   Item = tensor(Atom, Indices)
    ->  Numbered = tensor(Leaf, Indices),
        (   trie_lookup(Leaves, Atom, Leaf)
        ->  true
        ;   ground(Atom)
        ->  graph_add_leaf(Graph, Leaf),
            trie_insert(Leaves, Atom, Leaf)
        ;   throw(error(instantiation_error, tprism_site(not_ground(Atom), [Node], Clause, -1)))
        )
    ;   Numbered = Item
    ),
    number_leaves(Items, Rest, Leaves, Graph, Node, Clause).

log_term(Facts, Node, Clause, Items) :-
    flag(tprism_logged_term, Order, Order + 1),
    trie_insert(Facts, term(Node, Clause, Order), Items).

%!  search_leaves(+Search, -Leaves:trie) is det.
%
%   Leaves maps each `Module:Atom` to its leaf. Leaves are numbered in order of first use.

%!  logged_terms(+Search, +Node, -Terms) is det.
%
%   Terms holds the items of each of the node's terms, in clause order.

logged_terms(Search, Node, Terms) :-
    search_facts(Search, Facts),
    findall(Clause-Order-Items, trie_gen(Facts, term(Node, Clause, Order), Items), Found),
    keysort(Found, Sorted),
    pairs_values(Sorted, Terms).

%!  node_goals(+Search, +Nodes, -Goals) is det.
%
%   Takes time in proportion to the whole graph.

node_goals(Search, Nodes, Goals) :-
    setup_call_cleanup(trie_new(Closures),
                       ( forall(member(Node, Nodes), trie_update(Closures, wanted(Node), true)),
                         forall(( node_closure(Search, Node, Closure),
                                  trie_lookup(Closures, wanted(Node), _)
                                ),
                                trie_insert(Closures, Node, Closure)),
                         maplist(node_goal(Closures), Nodes, Goals)
                       ),
                       trie_destroy(Closures)).

node_closure(search(_, _, _, Calls, Nodes, _, _, _), Node, Closure) :-
    (   trie_gen(Calls, Closure, Node)
    ;   trie_gen(Nodes, _-Closure, Node)
    ).

node_goal(Closures, Node, Goal) :-
    trie_lookup(Closures, Node, Closure),
    (   Closure = any_goal(_:Goal)
    ->  true
    ;   Closure =.. [Twin|Arguments],
        term_to_atom(_:Name/_, Twin),
        Goal =.. [Name|Arguments]
    ).
