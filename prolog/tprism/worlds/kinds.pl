:- module(tprism_world_kinds,
          [ call_kind/4,
            goal_certainty/4,
            predicate_reading/3
          ]).

/** <module> Which goals differ from one world to another

A goal is `uncertain` if it may reach a weight. One that does not is `recursive` if it needs the
search's tables to end, and else `plain`, which Prolog runs as it is. Notes is a trie.
*/

:- use_module(library(apply), [foldl/4, maplist/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module('../program/calls').
:- use_module('../program/goals').
:- use_module('../program/predicates').
:- use_module('../program/versions').
:- use_module('../program/weights').
:- use_module('../weighted/parameters').

%!  call_kind(+Notes, +Module, +Goal, -Kind) is det.
%
%   For a goal that is no control construct. Kind is `plain`; `unfolds`, as for unfold_goal/2;
%   `collects`, for any other built-in that calls a goal; or as for predicate_reading/3.

call_kind(Notes, Module, Goal, Kind) :-
    functor(Goal, Name, Arity),
    (   trie_lookup(Notes, call(Name, Arity, Module), Known)
    ->  Kind = Known
    ;   functor(General, Name, Arity),
        goal_kind(Module, General, Found),
        general_kind(Found, Notes, Module:General, Own),
        trie_insert(Notes, call(Name, Arity, Module), Own),
        Kind = Own
    ).

general_kind(predicate(Predicate), Notes, _, Kind) =>
    predicate_reading(Notes, Predicate, Kind).
general_kind(meta(_), _, _, Kind) =>
    Kind = unfolds.
general_kind(_, _, Module:General, Kind) =>
    goal_calls(Module, General, Calls),
    (   memberchk(unknown, Calls) -> Kind = collects ; Kind = plain ).

%!  predicate_reading(+Notes, +Predicate, -Kind) is det.
%
%   Kind is `plain`, `computed(Predicate)` for a tensor predicate, or
%   `clauses(Predicate, Certainty, Weights, Form)`. Weights is `none`, `written` or `learned`. Form
%   is `facts`, `rules`, `tabled` or `committing`.

predicate_reading(Notes, Predicate, Kind) :-
    (   trie_lookup(Notes, predicate(Predicate), Known)
    ->  Kind = Known
    ;   call_graph(unread_callees(Notes), [Predicate], Graph),
        graph_components(Graph, Components),
        maplist(read_component(Notes), Components),
        trie_lookup(Notes, predicate(Predicate), Kind)
    ).

unread_callees(Notes, Predicate, Unread) :-
    findall(Callee,
            ( \+ is_computed(Predicate),
              callees(Predicate, Callees),
              member(Callee, Callees),
              \+ trie_lookup(Notes, predicate(Callee), _)
            ),
            Unread).

is_computed(Predicate) :-
    has_rules(Predicate),
    rule_clause(Predicate, _, Module:Body, _),
    goal_reaches(Module, Body, word),
    !.

read_component(Notes, [Predicate]) :-
    is_computed(Predicate),
    !,
    trie_insert(Notes, predicate(Predicate), computed(Predicate)).
read_component(Notes, Members) :-
    findall(Predicate-Weights, ( member(Predicate, Members), own_weights(Predicate, Weights) ),
            Own),
    findall(Call, ( member(One, Members), predicate_calls(One, Calls), member(Call, Calls) ), All),
    foldl(call_certainty(Notes, Members), All, plain, OfCalls),
    (   ( OfCalls == uncertain ; member(_-Weights, Own), Weights \== none )
    ->  Certainty = uncertain
    ;   OfCalls == recursive, \+ memberchk(effect, All), \+ runs_as_it_is(Members)
    ->  Certainty = recursive
    ;   Certainty = plain
    ),
    forall(member(Predicate-Weights, Own), note_reading(Notes, Predicate, Certainty, Weights)).

runs_as_it_is(Members) :-
    member(Predicate, Members),
    (   table_wrapper(Predicate, _)
    ;   rule_clause(Predicate, _, Body, _), sub_term(Cut, Body), Cut == !
    ),
    !.

note_reading(Notes, Predicate, Certainty, Weights) :-
    predicate_head(Predicate, Head),
    (   \+ has_rules(Predicate) -> Form = facts
    ;   predicate_property(Head, ssu) -> Form = committing
    ;   table_wrapper(Predicate, _) -> Form = (tabled)
    ;   Form = rules
    ),
    (   Certainty == plain -> Kind = plain ; Kind = clauses(Predicate, Certainty, Weights, Form) ),
    trie_insert(Notes, predicate(Predicate), Kind),
    (   Weights == learned -> trie_insert(Notes, learned(Predicate), true) ; true ).

own_weights(Predicate, Weights) :-
    (   rules_version(Predicate, Version), memberchk(Version, [undefined, foreign])
    ->  Weights = none
    ;   ( is_trainable(Predicate) ; weight_family(Predicate, _) )
    ->  Weights = learned
    ;   ( has_weights(Predicate) ; has_weighted_rule(Predicate) )
    ->  Weights = written
    ;   Weights = none
    ).

has_weighted_rule(Predicate) :-
    has_rules(Predicate),
    rule_clause(Predicate, _, Body, _),
    marked_body(Body, _, _),
    !.

call_certainty(Notes, Members, Call, Before, After) :-
    (   Call == unknown -> Own = uncertain
    ;   atom(Call) -> Own = plain
    ;   memberchk(Call, Members) -> Own = recursive
    ;   predicate_reading(Notes, Call, Kind), kind_certainty(Kind, Own)
    ),
    less_certain(Before, Own, After).

kind_certainty(plain, plain).
kind_certainty(computed(_), uncertain).
kind_certainty(clauses(_, Certainty, _, _), Certainty).

less_certain(One, Other, Less) :-
    (   ( One == plain ; Other == uncertain ) -> Less = Other ; Less = One ).

%!  goal_certainty(+Notes, +Module, @Goal, -Certainty) is det.

goal_certainty(Notes, Module, Goal, Certainty) :-
    (   var(Goal)
    ->  Certainty = uncertain
    ;   ( Goal = (A, B) ; Goal = (A ; B) ; Goal = (A -> B) ; Goal = (\+ A), B = true )
    ->  goal_certainty(Notes, Module, A, OfFirst),
        goal_certainty(Notes, Module, B, OfSecond),
        less_certain(OfFirst, OfSecond, Certainty)
    ;   callable(Goal),
        Goal \= _:_,
        \+ ( Goal = (_ *-> _) ; Goal = not(_) ; Goal = '|'(_, _) ),
        call_kind(Notes, Module, Goal, Kind),
        kind_certainty(Kind, Own)
    ->  Certainty = Own
    ;   goal_calls(Module, Goal, Calls),
        foldl(call_certainty(Notes, []), Calls, plain, Certainty)
    ).
