:- module(tprism_search,
          [ with_search/3,
            solve/3,
            answer_nodes/3,
            made_node/4,
            search_graph/2,
            search_notes/2,
            node_goal/3,
            logged_terms/3
          ]).

/** <module> Tabled search into an explanation graph

Each answer of each call is a node, and each instance of a clause adds a term to its node. Calls
are first only memoised, which is quick and keeps Prolog's order of answers. If a call turns out
to need itself, the search starts again under SWI-Prolog's tabling.
*/

:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../support/engine').
:- use_module(compile).
:- use_module('../program/goals').
:- use_module(declarations).
:- use_module(templates).

:- meta_predicate
    with_search(+, 1, 1),
    made_node(+, +, 1, -).

:- public add_proof/6, solve_closure/3, run_meta/5, has_no_proof/1, any_goal/4.

% A search is search(Graph, Mode, Logs, Notes). Mode is `tabled`, or `memoised(Around)` with the
% running call as graph_enter_call/5 takes it. Notes is a trie of predicate entries and the log.

%!  with_search(+Logs:boolean, :Find, :Use) is semidet.
%
%   Calls Find with a new search, perhaps twice, and then Use with the finished one. With Logs,
%   logged_terms/3 works.

with_search(Logs, Find, Use) :-
    catch(in_search(memoised(none), Logs, Find, Use), tprism_needs_tabling,
          in_search(tabled, Logs, Find, Use)).

in_search(Mode, Logs, Find, Use) :-
    setup_call_cleanup(new_search(Mode, Logs, Search),
                       once(( call(Find, Search), call(Use, Search) )),
                       end_search(Search)).

new_search(Mode, Logs, search(Graph, Mode, Logs, Notes)) :-
    graph_create(Graph),
    trie_new(Notes).

end_search(Search) :-
    Search = search(Graph, Mode, _, Notes),
    (   Mode == tabled -> abolish_table_subgoals(tabled_answer(Search, _, _)) ; true ),
    trie_destroy(Notes),
    graph_release(Graph).

%!  search_graph(+Search, -Graph) is det.

search_graph(search(Graph, _, _, _), Graph).

%!  search_notes(+Search, -Trie) is det.
%
%   It lasts as long as the search.

search_notes(search(_, _, _, Notes), Notes).

%!  made_node(+Search, +Goal, :Terms, -Node) is det.
%
%   The node that the ground, qualified Goal names, though no clause proves it. When it is new,
%   `call(Terms, Items)` gives the items of each of its terms.

made_node(Search, Goal, Terms, Node) :-
    Search = search(Graph, _, Logs, Notes),
    graph_enter_call(Graph, none, made(Goal), Node, State),
    (   State == new
    ->  Alone = search(Graph, memoised(none), Logs, Notes),
        forall(call(Terms, Items), add_proof(Alone, Node, made(Goal), -1, Items-unique, _)),
        graph_leave_call(Graph, Node, _)
    ;   true
    ).

%!  solve(+Search, +Goal, -Node) is nondet.
%
%   Node is the node of an answer of the qualified Goal, which may be any clause body.

solve(Search, Goal, Node) :-
    goal_closure(Search, Goal, Closure),
    solve_closure(Search, Closure, Node).

%!  answer_nodes(+Search, +Goal, -Nodes) is det.
%
%   The nodes of all Goal's answers. Goal is left as it is.

answer_nodes(Search, Goal, Nodes) :-
    goal_closure(Search, Goal, Closure),
    (   Search = search(Graph, memoised(_), _, _)
    ->  memoised_call(Search, Closure, Call, State),
        (   State == proved -> Nodes = [Call] ; graph_answers(Graph, Call, Nodes) )
    ;   findall(Node, solve_closure(Search, Closure, Node), Nodes)
    ).

goal_closure(Search, Qualified, Closure) :-
    strip_module(Qualified, Module, Goal),
    (   callable(Goal) -> true ; must_be(callable, Goal) ),
    functor(Goal, Name, Arity),
    (   entry_of(Search, Module:Name/Arity, Goal-Closure)
    ->  true
    ;   Closure = any_goal(Module:Goal)
    ).

entry_of(Search, Module:Name/Arity, Entry) :-
    Search = search(_, _, _, Notes),
    (   trie_lookup(Notes, entry(Module, Name, Arity), Found)
    ->  true
    ;   functor(Goal, Name, Arity),
        goal_kind(Module, Goal, Kind),
        new_entry(Kind, Search, Goal, Found),
        trie_insert(Notes, entry(Module, Name, Arity), Found)
    ),
    Entry = Found.

new_entry(predicate(Predicate), Search, _, Entry) =>
    predicate_entry(Predicate, Entry),
    (   Search = search(Graph, memoised(_), false, Notes), Entry = _-Closure
    ->  add_templates(Graph, Notes, Closure)
    ;   true
    ).
new_entry(word(tensor(Atom, Indices)), _, Goal, Entry) =>
    Entry = tensor(Goal, Atom, Indices).
new_entry(_, _, _, Entry) =>
    Entry = ordinary.

tprism_provers:any_goal(Goal, Search, Call, Node) :-
    any_goal(Goal, Search, Call, Node).

any_goal(Goal, Search, Call, Node) :-
    Goal = Module:Plain,
    functor(Plain, Name, Arity),
    % A layer's input is often one tensor, which needs no compiling.
    (   entry_of(Search, Module:Name/Arity, tensor(Plain, Atom, Indices)),
        \+ may_have_type(Module, Atom)
    ->  Proof = [tensor(Module:Atom, Indices)]-unique
    ;   compile_body(Goal, entry_of(Search), Search, Code, Proof),
        call(Code)
    ),
    add_proof(Search, Call, any_goal(Goal), -1, Proof, Node).

add_proof(search(Graph, Mode, Logs, Notes), Call, Answer, Clause, Items-Instance, Node) :-
    (   Mode = memoised(Around) -> true ; Around = none ),
    graph_add_proof(Graph, Around, Call, Answer, Clause, Items, Instance, Node),
    (   Logs == true -> log_proof(Notes, Node, Clause, Items) ; true ).

run_meta(Search, Module, Goal, Items0, Items) :-
    unfold_goal(Goal, Simpler),
    compile_part(Module:Simpler, entry_of(Search), Search, Code, Items0, Items),
    call(Code).

% Tabling cannot suspend through findall/3, so negation through recursion raises an error.
has_no_proof(Code) :-
    findall(proof, once(Code), []).

solve_closure(Search, Closure, Node) :-
    Search = search(Graph, Mode, _, _),
    (   Mode == tabled
    ->  graph_enter_call(Graph, none, Closure, Call, _),
        tabled_answer(Search, Call, Node),
        graph_node_goal(Graph, Call-Closure, Node, Closure)
    ;   memoised_call(Search, Closure, Call, State),
        memoised_answer(State, Graph, Call, Closure, Node)
    ).

memoised_call(Search, Closure, Call, State) :-
    Search = search(Graph, memoised(Around), Logs, Notes),
    graph_enter_call(Graph, Around, Closure, Call, Before),
    (   Before == new
    ->  (   call(tprism_provers:Closure, search(Graph, memoised(Call-Closure), Logs, Notes),
                 Call, _),
            fail
        ;   graph_leave_call(Graph, Call, State)
        )
    ;   Before == running
    ->  throw(tprism_needs_tabling)
    ;   State = Before
    ).

memoised_answer(proved, _, Call, _, Call).
memoised_answer(answered, Graph, Call, Closure, Node) :-
    graph_answers(Graph, Call, Nodes),
    member(Node, Nodes),
    graph_node_goal(Graph, Call-Closure, Node, Closure).

% Tables hold only integers, so that the order of answers does not depend on atom addresses.
:- table tabled_answer/3.

tabled_answer(Search, Call, Node) :-
    search_graph(Search, Graph),
    graph_node_goal(Graph, none, Call, Closure),
    call(tprism_provers:Closure, Search, Call, Node).

log_proof(Notes, Node, Clause, Items) :-
    flag(tprism_logged_term, Order, Order + 1),
    trie_insert(Notes, term(Node, Clause, Order), Items).

%!  logged_terms(+Search, +Node, -Terms) is det.
%
%   Terms holds the items of each of the node's terms, in clause order.

logged_terms(search(_, _, _, Notes), Node, Terms) :-
    findall(Clause-Order-Items, trie_gen(Notes, term(Node, Clause, Order), Items), Found),
    keysort(Found, Sorted),
    pairs_values(Sorted, Terms).

%!  node_goal(+Search, +Node, -Goal) is det.

node_goal(search(Graph, _, _, _), Node, Goal) :-
    graph_node_goal(Graph, none, Node, Closure),
    (   ( Closure = any_goal(_:Goal) ; Closure = made(_:Goal) )
    ->  true
    ;   Closure =.. [Prover|Arguments],
        term_to_atom(_:Name/_, Prover),
        Goal =.. [Name|Arguments]
    ).
