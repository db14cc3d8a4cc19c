:- module(tprism_problog_goals,
          [ problog_goal/2,
            problog_head/2
          ]).

/** <module> From ProbLog's goals to Prolog's

A goal `Scope:Goal` becomes a call of the program's own '$scoped'/2. Arithmetic is Python's where
that differs, and once/1 is call/1.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/3, member/2]).

%!  problog_head(+Head, -Plain) is det.

problog_head(Head, Plain) :-
    (   nonvar(Head), Head = Scope:Inner -> Plain = '$scoped'(Scope, Inner) ; Plain = Head ).

%!  problog_goal(?Goal, -Plain) is det.
%
%   Plain has Goal's variables, and no others.

problog_goal(Goal, Plain) :-
    (   var(Goal) -> Plain = '$call'(Goal, []) ; translated(Goal, Plain) ).

translated(Scope:Goal, Plain) => Plain = '$scoped'(Scope, Goal).
translated('$prolog'(Goal), Plain) => Plain = Goal.
translated(not(Goal), Plain) => translated(\+ Goal, Plain).
translated(once(Goal), Plain) => problog_goal(Goal, Plain).
translated(findall(Template, Goal, List), Plain) =>
    Plain = (error:must_be(list_or_partial_list, List), findall(Template, Inner, List)),
    problog_goal(Goal, Inner).
translated(is_list(Term), Plain) =>
    Plain = (nonvar(Term), error:is_of_type(list_or_partial_list, Term)).
translated(clause(Head, Body), Plain) => Plain = '$clause'(Head, Body).
translated(clause(Head, Body, Weight), Plain) => Plain = '$clause'(Head, Body, Weight).
translated(Value is Expression, Plain) => Plain = tprism_problog_goals:evaluate(Expression, Value).
translated(Goal, Plain), compound(Goal) =>
    compound_name_arguments(Goal, Name, Arguments),
    length(Arguments, Arity),
    (   memberchk(Name/Arity, [(',')/2, (;)/2, (->)/2, (\+)/1, forall/2])
    ->  maplist(problog_goal, Arguments, Goals),
        Plain =.. [Name|Goals]
    ;   Name == call, Arguments = [Closure|Extra]
    ->  (   callable(Closure) -> extended(Closure, Extra, Plain) ; Plain = '$call'(Closure, Extra) )
    ;   Arity == 2, memberchk(Name, [<, >, =<, >=, =:=, =\=])
    ->  Plain = tprism_problog_goals:compared(Goal)
    ;   memberchk(Name, [write, writenl, writeln, debugprint, error])
    ->  Plain = tprism_problog_goals:said(Name, Arguments)
    ;   Plain = Goal
    ).
translated(Goal, Plain) => Plain = Goal.

:- public extended/3, evaluate/2, compared/1, said/2.

extended(Closure, Extra, Plain) :-
    must_be(callable, Closure),
    (   Extra == []
    ->  Goal = Closure
    ;   Closure =.. Parts,
        append(Parts, Extra, All),
        Goal =.. All
    ),
    problog_goal(Goal, Plain).

evaluate(Expression, Value) :-
    arithmetic(Expression, Same),
    Value is Same.

compared(Comparison) :-
    arithmetic(Comparison, Same),
    call(Same).

arithmetic(Expression, Same) :-
    (   compound(Expression)
    ->  compound_name_arguments(Expression, Name, Arguments),
        maplist(arithmetic, Arguments, Own),
        compound_name_arguments(Inner, Name, Own),
        (   function(Inner, Other) -> Same = Other ; Same = Inner )
    ;   Same = Expression
    ).

function(A / B, float(A) / B).
function(A // B, A div B).
function(A rem B, A mod B).
function(exp(A, B), float(A) ** B).
function(integer(A), truncate(A)).
function(round(A), 2 * round(A / 2.0)) :-
    abs(float_fractional_part(float(A))) =:= 0.5.
function(#(A, B), A xor B).
function(><(A, B), A xor B).

said(error, Parts) =>
    throw(error(problog_error(Parts), _)).
said(Name, Parts) =>
    (   Name == debugprint -> Stream = user_error ; current_output(Stream) ),
    forall(member(Part, Parts), write(Stream, Part)),
    (   Name == write -> true ; nl(Stream) ).
