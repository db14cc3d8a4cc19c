:- module(tprism_world_search,
          [ solve/5,
            goal_answers/4,
            goal_literal/4,
            add_literal/3,
            note_negation/4
          ]).

/** <module> Grounding by tabled search

The search runs a goal as Prolog would, and gives each solution the _literals_ of the worlds in
which it is one. A literal is a number in the engine's ground program: 1 is true, and a negative one
is negated.

A _walk_ is `walk(Graph, Notes, Network)`, of that program and two tries. A _frame_ is
`frame(Walk, Mode, Place, Cut)`. Mode is `tabled`, or `proofs(Ancestors)` where each proof counts.
Place is the reference of a clause, or `none`.
*/

:- use_module(library(assoc), [get_assoc/3, put_assoc/4]).
:- use_module(library(error), [must_be/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../program/goals').
:- use_module('../program/predicates').
:- use_module('../program/stored').
:- use_module('../program/weights').
:- use_module(choices).
:- use_module(collect).
:- use_module(computed).
:- use_module(kinds).

%!  solve(+Goal, +Module, +Frame, +Literals0, -Literals) is nondet.

solve(Goal, Module, Frame, L0, L) :-
    (   callable(Goal) -> true ; must_be(callable, Goal) ),
    step(Goal, Module, Frame, L0, L).

step(true, _, _, L, L) :- !.
step((A, B), Module, Frame, L0, L) :- !,
    solve(A, Module, Frame, L0, L1),
    solve(B, Module, Frame, L1, L).
step(A is B, _, _, L, L) :- !, A is B.
step(A < B, _, _, L, L) :- !, A < B.
step(A > B, _, _, L, L) :- !, A > B.
step(A = B, _, _, L, L) :- !, A = B.
step((A ; B), Module, Frame, L0, L) :- !,
    (   nonvar(A), A = (If -> Then)
    ->  condition(If, Module, Frame, Holds, L0, L1),
        (   Holds == true -> solve(Then, Module, Frame, L1, L) ; solve(B, Module, Frame, L1, L) )
    ;   nonvar(A), A = (If *-> Then)
    ->  step(( call(If), Then ; \+ If, B ), Module, Frame, L0, L)
    ;   ( solve(A, Module, Frame, L0, L) ; solve(B, Module, Frame, L0, L) )
    ).
step((If -> Then), Module, Frame, L0, L) :- !, step((If -> Then ; fail), Module, Frame, L0, L).
step((If *-> Then), Module, Frame, L0, L) :- !, step((call(If), Then), Module, Frame, L0, L).
step('|'(A, B), Module, Frame, L0, L) :- !, step((A ; B), Module, Frame, L0, L).
step(not(Goal), Module, Frame, L0, L) :- !, step(\+ Goal, Module, Frame, L0, L).
step(tnot(Goal), Module, Frame, L0, L) :- !, step(\+ Goal, Module, Frame, L0, L).
step(\+ Goal, Module, frame(Walk, _, Place, _), L0, L) :- !,
    goal_literal(Walk, Module:Goal, Place, Literal),
    Negated is -Literal,
    add_literal(Negated, L0, L).
step(Module:Goal, _, Frame, L0, L) :- !,
    must_be(atom, Module),
    solve(Goal, Module, Frame, L0, L).
step(!, _, frame(_, _, Place, cut(Choice, Before)), L, L) :- !,
    (   L == Before
    ->  prolog_cut_to(Choice)
    ;   places(Place, Places),
        raise(domain_error(probabilistic_goal, !), uncertain_cut, Places)
    ).
step(Goal, Module, Frame, L0, L) :-
    Frame = frame(walk(_, Notes, _), _, _, _),
    call_kind(Notes, Module, Goal, Kind),
    called(Kind, Goal, Module, Frame, L0, L).

called(plain, Goal, Module, _, L, L) :-
    call(Module:Goal).
called(unfolds, Goal, Module, frame(Walk, Mode, Place, _), L0, L) :-
    unfold_goal(Goal, Simpler),
    prolog_current_choice(Choice),
    solve(Simpler, Module, frame(Walk, Mode, Place, cut(Choice, L0)), L0, L).
called(collects, Goal, Module, Frame, L0, L) :-
    collect(Goal, Module, Frame, L0, L).
called(computed(Predicate), Goal, _, frame(Walk, _, _, _), L, [Literal|L]) :-
    computed_literal(Walk, Predicate, Goal, Literal).
called(clauses(Predicate, Certainty, Weights, Form), Goal, _, Frame, L0, L) :-
    Frame = frame(Walk, Mode, Place, _),
    Kind = clauses(Predicate, Certainty, Weights, Form),
    Predicate = Module:_,
    (   Mode = proofs(Ancestors), Form \== (tabled)
    ->  variant_hash(Module:Goal, Hash),
        (   get_assoc(Hash, Ancestors, Earlier), Earlier =@= Module:Goal
        ->  throw(tprism_cyclic_proof)
        ;   copy_term_nat(Module:Goal, Copy),
            put_assoc(Hash, Ancestors, Copy, More)
        ),
        derive(Kind, Walk, proofs(More), Module, Goal, L0, L)
    ;   fill_table(Kind, Walk, Module:Goal, Module, Goal, Variables, Table),
        (   Mode == (tabled) -> true ; check_complete(Walk, Table, Goal, Place) ),
        arg(1, Walk, Graph),
        table_answer(Graph, Table, 0, Variables, Literal),
        (   Literal == 1 -> L = L0 ; L = [Literal|L0] )
    ).

%!  add_literal(+Literal, +Literals0, -Literals) is semidet.
%
%   Fails where they plainly cannot all hold.

add_literal(Literal, L0, L) :-
    Opposite is -Literal,
    (   ( Literal == 1 ; memberchk(Literal, L0) ) -> L = L0
    ;   Literal \== -1, \+ memberchk(Opposite, L0), L = [Literal|L0]
    ).

% It sees the answers that are added while it runs.
table_answer(Graph, Table, Position, Variables, Literal) :-
    ground_answer(Graph, Table, Position, Answer, Own, IsLast),
    (   IsLast == true
    ->  Variables-Literal = Answer-Own
    ;   (   Variables-Literal = Answer-Own
        ;   Next is Position + 1,
            table_answer(Graph, Table, Next, Variables, Literal)
        )
    ).

fill_table(Kind, Walk, Key, Module, Goal, Variables, Table) :-
    term_variables(Goal, Variables),
    (   term_attvars(Variables, [])
    ->  arg(1, Walk, Graph),
        ground_enter(Graph, Key, Table, MustRun),
        (   MustRun == true -> run(Kind, Walk, Module, Goal, Variables, Table) ; true )
    ;   copy_term_nat(Key-Goal, OwnKey-Own),
        fill_table(Kind, Walk, OwnKey, Module, Own, _, Table)
    ).

run(Kind, Walk, Module, Goal, Variables, Table) :-
    arg(1, Walk, Graph),
    (   derive(Kind, Walk, tabled, Module, Goal, [], Literals),
        ground_add_answer(Graph, Table, Variables, Literals),
        fail
    ;   ground_leave(Graph)
    ->  true
    ;   run(Kind, Walk, Module, Goal, Variables, Table)
    ).

derive(body(Place), Walk, Mode, Module, Goal, L0, L) :-
    prolog_current_choice(Choice),
    solve(Goal, Module, frame(Walk, Mode, Place, cut(Choice, L0)), L0, L).
derive(clauses(Predicate, _, Weights, Form), Walk, Mode, Module, Goal, L0, L) :-
    (   Form == facts, ( Mode == (tabled) ; stored_relation(Predicate, _, _) )
    ->  matching_fact(Walk, Predicate, Weights, Goal, L0, L)
    ;   prolog_current_choice(Choice),
        (   Form == committing
        ->  predicate_clause(Predicate, Goal, Written, Reference)
        ;   clause(Module:Goal, Written, Reference)
        ),
        strip_module(Module:Written, Home, Whole),
        Frame = frame(Walk, Mode, Reference, cut(Choice, L0)),
        (   Weights == none
        ->  solve(Whole, Home, Frame, L0, L)
        ;   weighted_clause(Module:Goal, Home:Whole, Weights, Frame, L0, L)
        )
    ).

weighted_clause(Head, Home:Whole, Weights, Frame, L0, L) :-
    Frame = frame(Walk, _, Reference, _),
    (   marked_body(Home:Whole, Mark, Body) -> true ; Mark-Body = unit-Whole ),
    (   Whole == true, clause(Fact, _, Reference), ground(Fact)
    ->  fact_choice(Walk, Head, Reference, Weights, L0, L)
    ;   nonvar(Mark), Mark = each(Weight)
    ->  generated_choice(Walk, Head, Home:Body, Weight, L0, L)
    ;   solve(Body, Home, Frame, L0, L1),
        rule_choice(Walk, rule(Reference, Head, Home:Body), Mark, Weights, L1, L)
    ).

% Goal is qualified, and may be any body. Table may be incomplete.
goal_table(Walk, Qualified, Place, Table) :-
    strip_module(Qualified, Module, Goal),
    arg(2, Walk, Notes),
    (   callable(Goal),
        \+ is_control(Goal),
        call_kind(Notes, Module, Goal, Kind),
        Kind = clauses(Home:_, _, _, _)
    ->  fill_table(Kind, Walk, Home:Goal, Home, Goal, _, Table)
    ;   fill_table(body(Place), Walk, body(Module, Goal), Module, Goal, _, Table)
    ).

is_control(Goal) :-
    functor(Goal, Name, _),
    memberchk(Name, [',', ;, ->, *->, \+, not, '|', :]).

%!  goal_answers(+Walk, +Goal, +Place, -Pairs) is det.
%
%   `Variables-Literal` for each answer, with the variables as term_variables/2 gives them.

goal_answers(Walk, Goal, Place, Pairs) :-
    goal_table(Walk, Goal, Place, Table),
    check_complete(Walk, Table, Goal, Place),
    arg(1, Walk, Graph),
    findall(Answer-Literal, table_answer(Graph, Table, 0, Answer, Literal), Pairs).

check_complete(walk(Graph, _, _), Table, Qualified, Place) :-
    (   ground_is_complete(Graph, Table)
    ->  true
    ;   strip_module(Qualified, _, Goal),
        places(Place, Places),
        raise(domain_error(stratified_program, Goal), collects_itself(Goal), Places)
    ).

%!  goal_literal(+Walk, +Goal, +Place, -Literal) is det.
%
%   Literal holds in the worlds where Goal has some answer.

goal_literal(Walk, Module:Goal, Place, Literal) :-
    Walk = walk(Graph, Notes, _),
    (   goal_certainty(Notes, Module, Goal, plain)
    ->  (   \+ Module:Goal -> Literal = -1 ; Literal = 1 )
    ;   goal_table(Walk, Module:Goal, Place, Table),
        ground_any_answer(Graph, Table, Literal),
        (   ground_is_complete(Graph, Table) -> true ; note_negation(Walk, Literal, Goal, Place) )
    ).

%!  note_negation(+Walk, +Literal, +Goal, +Place) is det.
%
%   For the error, if Literal turns out to lie on a cycle.

note_negation(walk(_, Notes, _), Literal, Goal, Place) :-
    (   trie_lookup(Notes, negation(Literal), _)
    ->  true
    ;   copy_term_nat(Goal, Plain),
        trie_insert(Notes, negation(Literal), Plain-Place)
    ).
