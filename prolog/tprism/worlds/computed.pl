:- module(tprism_world_computed,
          [ computed_literal/4,
            missing_calls/2,
            search_calls/7
          ]).

/** <module> Tensor predicates in possible worlds

A scalar is the probability of a fact. A vector is an annotated disjunction over the keys of its
axis, in the predicate's last argument. A walk's Network has the answers of the calls that have been
searched. Any other call fails and is noted, so that the next round of grounding has it.
*/

:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../tensor/search').
:- use_module('../weighted/network').

%!  computed_literal(+Walk, +Predicate, ?Goal, -Literal) is nondet.

computed_literal(walk(Graph, Notes, Network), Predicate, Goal, Literal) :-
    Predicate = Module:Indicator,
    (   trie_lookup(Notes, label(Predicate), Label) -> true
    ;   label_use(Predicate, Label), trie_insert(Notes, label(Predicate), Label)
    ),
    searched_goal(Label, Goal, Open),
    copy_term_nat(Open, Searched),
    (   trie_lookup(Network, Module:Searched, Answers)
    ->  member(answer(Answer, Node, Keys), Answers)
    ;   trie_insert(Notes, missing(Module:Searched), true),
        fail
    ),
    (   Keys == scalar
    ->  Answer = Goal,
        (   ground(Goal) -> true ; raise(instantiation_error, open_choice(Goal)) ),
        ground_choice(Graph, computed(Module:Goal, scalar), computed(Node, 1, Indicator), Literal)
    ;   length(Keys, Count),
        ground_choice(Graph, computed(Module:Answer, Keys), computed(Node, Count, Indicator),
                      First),
        Answer = Goal,
        functor(Goal, _, Last),
        arg(Last, Goal, Key),
        nth0(Position, Keys, Key),
        Literal is First + Position
    ).

%!  missing_calls(+Notes, -Goals) is det.

missing_calls(Notes, Goals) :-
    findall(Goal, trie_gen(Notes, missing(Goal), _), Found),
    msort(Found, Goals).

%!  search_calls(+Purpose, +Search, +Goals, +Network, +Roots0, -Roots, -Families) is det.

search_calls(Purpose, Search, Goals, Network, Roots0, Roots, Families) :-
    maplist(searched(Search), Goals, Calls),
    findall(Node, ( member(_-Answers, Calls), member(_-Node, Answers) ), Roots, Roots0),
    resolve_network(Purpose, Search, Roots, Families),
    maplist(note_call(Purpose, Search, Network), Calls).

searched(Search, Module:Goal, (Module:Goal)-Answers) :-
    findall(Goal-Node, solve(Search, Module:Goal, Node), Answers).

note_call(Purpose, Search, Network, Call-Found) :-
    findall(answer(Goal, Node, Keys),
            ( member(Goal-Node, Found), answer_keys(Purpose, Search, Goal, Node, Keys) ),
            Answers),
    trie_insert(Network, Call, Answers).

answer_keys(Purpose, Search, Goal, Node, Keys) :-
    search_graph(Search, Graph),
    (   graph_signature(Graph, Node, [], _)
    ->  Keys = scalar
    ;   functor(Goal, _, Last),
        findall(Key, ( answer_position(Purpose, Search, Goal, Node, _), arg(Last, Goal, Key) ),
                Keys),
        Keys \== [],
        (   arg(Last, Goal, Label), term_variables(Goal, [Only]), Only == Label
        ->  true
        ;   raise(instantiation_error, open_vector, [goal(Goal)])
        )
    ).
