:- module(tprism_rule_goals,
          [ is_test/1,
            is_difference/1,
            computing_literal/5,
            prolog_literal/6,
            binding_part/2,
            test_goal/3
          ]).

/** <module> The goals of a rule that are not relations

The engine runs the common ones itself. It hands any other to Prolog, with the bindings that the
goals before it give.
*/

:- use_module(library(apply), [include/3, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../support/errors').
:- use_module('../program/builtins').
:- use_module('../program/calls').
:- use_module(literals).
:- use_module(modes).

:- public well_founded/1.
:- meta_predicate well_founded(0).

%!  is_test(@Goal) is semidet.
%!  is_difference(@Goal) is semidet.

is_test(Goal) :-
    functor(Goal, Name, Arity, _),
    memberchk(Name/Arity, [ (<)/2, (>)/2, (=<)/2, (>=)/2, (=:=)/2, (=\=)/2, (@<)/2, (@>)/2, (@=<)/2,
                            (@>=)/2, atom/1, atomic/1, compound/1, float/1, integer/1, number/1,
                            string/1, is_list/1, callable/1, ground/1, var/1, nonvar/1, memberchk/2
                          ]),
    is_pure(Goal).

is_difference(_ \== _).
is_difference(_ \= _).
is_difference(dif(_, _)).

%!  computing_literal(+Goal, +Bound, +Open, -Literal, -Notes) is semidet.
%
%   For the arithmetic that the engine does. Open has the variables that a caller might have bound.

computing_literal(Goal, Bound, Open, Literal, Notes) :-
    computation(Goal, Result, Operands, General, Form),
    all_among(Bound, Operands),
    is_pure(Goal),
    (   all_among(Bound, Result) -> Goal = (_ is _), Notes = []
    ;   Form == between, \+ all_among(Open, Result) -> Notes = [note(computes)]
    ;   Form == between -> Notes = [note(moded)]
    ;   Notes = [note(computes)]
    ),
    General = Own-Output,
    (   Form == between
    ->  Own = between(Low, High, _),
        call_literal(Form, system:Own, [Low, High], [Output], [], call(Lambda, _, _, _)),
        Inputs = Operands
    ;   term_variables(Operands, Inputs),
        call_literal(Form, system:Own, Inputs, [Output], [], call(Lambda, _, _, _))
    ),
    Literal = call(Lambda, Inputs, [Result], []).

computation(X is E, X, E, (Y is E)-Y, evaluate(E)).
computation(succ(A, X), X, A, succ(A, Y)-Y, evaluate(succ(A))).
computation(plus(A, B, X), X, A-B, plus(A, B, Y)-Y, evaluate('$plus'(A, B))).
computation(between(Low, High, X), X, [Low, High], between(_, _, Y)-Y, between).

%!  prolog_literal(+Goal, +Bound, +Open, -Literal, -Notes, -Calls) is det.
%
%   For any qualified Goal. Calls is as for goal_calls/3.

prolog_literal(Module:Goal, Bound, Open, Literal, Notes, Calls) :-
    goal_calls(Module, Goal, Calls),
    term_variables(Goal, Variables),
    include(is_among(Bound), Variables, Inputs),
    binding_part(Goal, Binding),
    new_variables(Bound, Binding, Outputs),
    (   Calls == []
    ->  Reads = [],
        Run = Module:Goal
    ;   (   is_volatile(Calls) -> Reads = [token(volatile)] ; Reads = [token(called(Calls))] ),
        Run = tprism_rule_goals:well_founded(Module:Goal)
    ),
    call_literal(general, Run, Inputs, Outputs, Reads, Literal),
    findall(note(Note), goal_note(Module:Goal, Calls, Bound, Open, Outputs, Note), Notes).

%!  binding_part(@Goal, -Part) is det.
%
%   The part whose variables may be bound afterwards.

binding_part(Goal, Part) :-
    (   \+ callable(Goal) -> Part = Goal
    ;   ( Goal = (\+ _) ; Goal = tnot(_) ) -> Part = []
    ;   ( Goal = findall(_, _, Part) ; Goal = aggregate_all(_, _, Part) ) -> true
    ;   ( Goal = setof(Template, Inner, List) ; Goal = bagof(Template, Inner, List) )
    ->  quantified(Inner, Variables),
        new_variables(Template-Variables, Inner, Free),
        Part = List-Free
    ;   Part = Goal
    ).

quantified(Goal, Variables) :-
    (   nonvar(Goal), Goal = First^Rest
    ->  Variables = [First|Others],
        quantified(Rest, Others)
    ;   Variables = []
    ).

goal_note(_, _, _, _, [_|_], computes).
goal_note(_:Goal, Calls, Bound, _, _, moded) :-
    \+ ( Calls == [],
         Goal \= between(_, _, _),
         builtin_mode(Goal, Modes),
         Goal =.. [_|Arguments],
         maplist(is_given(Bound), Modes, Arguments)
       ).
goal_note(Goal, _, Bound, Open, _, sensitive) :-
    \+ is_steadfast(Goal, Bound, Open).

is_given(Bound, Mode, Argument) :-
    (   Mode == (+) -> all_among(Bound, Argument) ; true ).

% The engine has no third truth value.
well_founded(Goal) :-
    call_delays(Goal, Delays),
    (   Delays == true
    ->  true
    ;   strip_module(Goal, _, Plain),
        raise(domain_error(datalog, undefined_answer(Plain)), undefined_answer(Plain))
    ).

%!  test_goal(+Test, -Arguments, -Goal) is det.
%
%   Goal is as stratum_create/5 takes it, and is given Arguments.

test_goal(Test, Arguments, goal(Tuple, t, system:Run, Form)) :-
    (   Test = (\+ Inner) -> Sign = false ; Inner = Test, Sign = true ),
    (   Inner =.. [Name, A, B],
        comparison(Name, order, Holds),
        \+ ( member(Side, [A, B]), compound(Side), \+ ground(Side) )
    ->  Arguments = [A, B],
        Tuple = t(X, Y),
        Own =.. [Name, X, Y],
        (   Sign == true -> Run = Own ; Run = (\+ Own) ),
        outcomes(Holds, Sign, Outcomes),
        Form = order(Outcomes)
    ;   term_variables(Test, Arguments),
        copy_term(Arguments-Test-Inner, Inputs-Run-Own),
        Tuple =.. [t|Inputs],
        (   Own =.. [Name, Left, Right], comparison(Name, compare, Holds)
        ->  outcomes(Holds, Sign, Outcomes),
            Form = compare(Outcomes, Left, Right)
        ;   Form = general
        )
    ).

comparison(@<, order, [<]).
comparison(@>, order, [>]).
comparison(@=<, order, [<, =]).
comparison(@>=, order, [>, =]).
comparison(\==, order, [<, >]).
comparison(<, compare, [<]).
comparison(>, compare, [>]).
comparison(=<, compare, [<, =]).
comparison(>=, compare, [>, =]).
comparison(=:=, compare, [=]).
comparison(=\=, compare, [<, >]).

outcomes(Holds, Sign, outcomes(Less, Equal, Greater)) :-
    maplist(outcome(Holds, Sign), [<, =, >], [Less, Equal, Greater]).

outcome(Holds, Sign, Order, Truth) :-
    (   memberchk(Order, Holds) -> Truth = Sign ; Sign == true -> Truth = false ; Truth = true ).
