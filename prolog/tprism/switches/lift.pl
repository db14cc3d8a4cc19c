:- module(tprism_lift, []).

/** <module> Finding the variables that need not be enumerated

A variable _only goes on_ if it occurs only in calls of msw/2, and as a whole argument of calls
whose own variable there only goes on. Nothing then depends on which value it has, but the
probabilities. If msw/2 gives it that value, it becomes an index. choices.pl has the rest.
*/

:- use_module(library(apply), [exclude/3, foldl/4, foldl/5, include/3, maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(occurs), [free_of_var/2, occurrences_of_var/3, sub_var/2]).
:- use_module('../support/errors').
:- use_module('../program/goals').
:- use_module('../program/predicates').
:- use_module(choices, []).
:- use_module(messages, []).

:- multifile tprism_compile:lowered_choosers/2.

tprism_compile:lowered_choosers(Choosers, Lowered) :-
    maplist(parsed_predicate(Choosers), Choosers, Parsed),
    findall(Predicate-Positions,
            ( member(Predicate, Choosers),
              Predicate = _:_/Arity,
              findall(Position, between(1, Arity, Position), Positions)
            ),
            All),
    settled_positions(Parsed, All, Open),
    maplist(lowered_predicate(Open), Parsed, Lowered).

parsed_predicate(Choosers, Predicate, Predicate-Clauses) :-
    findall(clause(Head, Tree, Reference),
            ( predicate_clause(Predicate, Head, Module:Body, Reference),
              parsed(Body, Module, Choosers-Reference, Plain),
              with_patterns(Plain, Head, Plain, Tree)
            ),
            Clauses).

% A tree has control(Functor, Left, Right), cut, switch(Module, Name, Value),
% call(Module, Predicate, Goal) and other(Module, Goal).
parsed(Goal, Module, Context, Tree) :-
    Context = Choosers-Reference,
    goal_kind(Module, Goal, Kind),
    (   Goal == ! -> Tree = cut
    ;   Kind = in(Inner, Same) -> parsed(Same, Inner, Context, Tree)
    ;   Kind = control(A, B)
    ->  functor(Goal, Functor, _),
        Tree = control(Functor, Left, Right),
        parsed(A, Module, Context, Left),
        parsed(B, Module, Context, Right)
    ;   Kind = word(choice(_:choose(_, Name, Value, _))) -> Tree = switch(Module, Name, Value)
    ;   Kind = predicate(Predicate), memberchk(Predicate, Choosers)
    ->  Tree = call(Module, Predicate, Goal)
    ;   Kind = negation(Negated),
        goal_reaches(Module, Negated, Reached),
        ( Reached == choice ; Reached = calls(Callee, _), memberchk(Callee, Choosers) )
    ->  reference_place(Reference, Place),
        raise(domain_error(probabilistic_goal, Goal),
              not_supported('the negation of goals with switches, which prismn/1 compiles away'),
              [Place])
    ;   Tree = other(Module, Goal)
    ).

% msw(S, V), ( V = [A, B], ... ; V = [W], ... ) is a call of msw/2 with each pattern.
with_patterns(Tree, Head, Whole, Rewritten) :-
    (   Tree = control(',', switch(Module, Name, Value), Rest),
        var(Value),
        \+ has_cut(Whole),
        (   Rest = control(',', Cases, After) -> true ; Cases-After = Rest-other(Module, true) ),
        phrase(cases(Cases, Value), Found),
        length(Found, Count),
        occurrences_of_var(Value, Head-Whole, Occurrences),
        Occurrences =:= Count + 1,
        \+ ground_patterns(Found),
        are_exclusive(Found)
    ->  maplist(case_tree(Module, Name, Head, Whole), Found, [First|Others]),
        foldl(either, Others, First, Any),
        with_patterns(After, Head, Whole, Later),
        Rewritten = control(',', Any, Later)
    ;   Tree = control(Functor, Left, Right), Functor \== (->), Functor \== (*->)
    ->  with_patterns(Left, Head, Whole, NewLeft),
        with_patterns(Right, Head, Whole, NewRight),
        Rewritten = control(Functor, NewLeft, NewRight)
    ;   Tree = control(Functor, Condition, Then)
    ->  with_patterns(Then, Head, Whole, NewThen),
        Rewritten = control(Functor, Condition, NewThen)
    ;   Rewritten = Tree
    ).

cases(control(;, Left, Right), Value) -->
    !,
    cases(Left, Value),
    cases(Right, Value).
cases(Tree, Value) -->
    { (   Tree = control(Functor, other(_, Test), Body) -> true
      ;   Tree = other(Module, Test), Functor-Body = (',')-other(Module, true)
      ),
      nonvar(Test),
      ( Test = (A = B) ; Test = (A == B), ( ground(A) ; ground(B) ) ),
      (   A == Value -> Pattern = B ; B == Value, Pattern = A )
    },
    !,
    [case(Functor, Pattern, Body)].

ground_patterns(Cases) :-
    forall(member(case(_, Pattern, _), Cases), ground(Pattern)).

are_exclusive(Cases) :-
    \+ ( append(_, [case(Functor, Pattern, _)|Later], Cases),
         Functor \== (','),
         member(case(_, Other, _), Later),
         \+ Pattern \= Other
       ).

case_tree(Module, Name, Head, Whole, case(_, Pattern, Body),
          control(',', switch(Module, Name, Pattern), Rewritten)) :-
    with_patterns(Body, Head, Whole, Rewritten).

either(Right, Left, control(;, Left, Right)).

has_cut(cut).
has_cut(control(_, Left, Right)) :-
    (   has_cut(Left) -> true ; has_cut(Right) ).

% The greatest fixpoint: Open holds Predicate-Positions for the arguments that only go on.
settled_positions(Parsed, Open0, Open) :-
    maplist(open_positions(Open0), Parsed, Open1),
    (   Open1 == Open0 -> Open = Open0 ; settled_positions(Parsed, Open1, Open) ).

open_positions(Open, Predicate-Clauses, Predicate-Positions) :-
    memberchk(Predicate-Before, Open),
    include(is_open_in_all(Open, Clauses), Before, Positions).

is_open_in_all(Open, Clauses, Position) :-
    forall(member(clause(Head, Tree, _), Clauses),
           ( arg(Position, Head, Variable),
             var(Variable),
             occurrences_of_var(Variable, Head, 1),
             only_goes_on(Open, Tree, Variable)
           )).

only_goes_on(Open, Tree, Variable) :-
    (   free_of_var(Variable, Tree) -> true ; goes_on(Tree, Open, Variable) ).

% A condition or a cut would commit to the first value that succeeds.
goes_on(control(Functor, Left, Right), Open, Variable) :-
    (   ( Functor == (->) ; Functor == (*->) ; Functor == (','), has_cut(Right) )
    ->  free_of_var(Variable, Left)
    ;   only_goes_on(Open, Left, Variable)
    ),
    only_goes_on(Open, Right, Variable).
goes_on(switch(_, _, _), _, _).
goes_on(call(_, Predicate, Goal), Open, Variable) :-
    memberchk(Predicate-Positions, Open),
    forall(( arg(Position, Goal, Argument), sub_var(Variable, Argument) ),
           ( Argument == Variable, memberchk(Position, Positions) )).

lowered_predicate(Open, Predicate-Parsed, Predicate-Clauses) :-
    memberchk(Predicate-Positions, Open),
    maplist(lowered_clause(Open, Positions), Parsed, Clauses).

lowered_clause(Open, Positions, clause(Head, Tree, Reference),
               clause(Head, system:(Entry, Body), [axes(Axes)], Reference)) :-
    term_variables(Tree, Variables),
    exclude(occurs_in(Head), Variables, Locals),
    include(only_goes_on(Open, Tree), Locals, Lifted),
    foldl(named, Lifted, Lifts, 1, _),
    maplist(argument_of(Head), Positions, Given),
    foldl(head_axis, Given, true-Axes, Entry-[]),
    append(Lifted, Given, Indices),
    lowered(Tree, lifting(Lifts, Indices), Body).

occurs_in(Term, Variable) :-
    sub_var(Variable, Term).

argument_of(Term, Position, Argument) :-
    arg(Position, Term, Argument).

named(Variable, Variable-Name, Number, Next) :-
    atom_concat(v, Number, Name),
    Next is Number + 1.

head_axis(Argument, Code-Axes, (Code, Test)-Rest) :-
    Test = (   nonvar(Argument), Argument = '$index'(Name, Size, _)
           ->  Axes = [Name-Size|Rest]
           ;   Axes = Rest
           ).

lowered(cut, _, !).
lowered(other(Module, Goal), _, Module:Goal).
lowered(control(Functor, Left, Right), Lifting, Goal) :-
    lowered(Left, Lifting, A),
    lowered(Right, Lifting, B),
    Goal =.. [Functor, A, B].
lowered(switch(Module, Name, Value), lifting(Lifts, _),
        tprism_choices:lifted_msw(Module, Name, Value, Own)) :-
    include(lifts_in(Value), Lifts, Own).
lowered(call(Module, _, Goal), lifting(_, Indices), (Code, Subgoal)) :-
    Subgoal = tprism_words:subgoal(Module:Call, Axes),
    Goal =.. [Name|Arguments],
    foldl(passed(Indices), Arguments, Passed, 1-true-Axes, _-Code-[]),
    Call =.. [Name|Passed].

lifts_in(Value, Variable-_) :-
    sub_var(Variable, Value).

% The callee's axes take their order from their names.
passed(Indices, Argument, Passed, Position-Code0-Axes, Next-Code-Rest) :-
    Next is Position + 1,
    (   var(Argument), sub_var(Argument, Indices)
    ->  format(atom(Name), 'a~|~`0t~d~4+', [Position]),
        Code = ( Code0,
                 (   nonvar(Argument), Argument = '$index'(Own, Size, Domain)
                 ->  Passed = '$index'(Name, Size, Domain), Axes = [Own|Rest]
                 ;   Passed = Argument, Axes = Rest
                 )
               )
    ;   Passed-Code-Rest = Argument-Code0-Axes
    ).
