:- module(tprism_closures,
          [ factor_closures/2,
            closure_shape/5,
            step_arguments/5
          ]).

/** <module> Recognising closures

A relation is a _closure_ if each of its recursive rules reads it once and passes one and the same
column through untouched, or if its one recursive rule composes it with itself. Such a relation is
rewritten to two rules, over a relation for its base and one for its steps.
*/

:- use_module(library(apply), [include/3, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/2, append/3, member/2, nth0/3, nth0/4, same_length/2,
                               select/3]).
:- use_module(library(occurs), [occurrences_of_var/3]).
:- use_module(clauses).
:- use_module(program).

%!  factor_closures(+Rules, -Rewritten) is det.

factor_closures(Rules, Rewritten) :-
    stratify(Rules, Strata),
    maplist(factor_stratum, Strata, Lists),
    append(Lists, Rewritten).

factor_stratum(Names-Rules, Rewritten) :-
    (   Names = [Name],
        \+ Name = squared(_),
        \+ closure_shape(Name, Rules, _, _, _),
        partition(is_recursive, Rules, Recursive, Exits),
        Recursive = [rule(_, Arguments, _)|_],
        Exits \== [],
        length(Arguments, Arity),
        Arity >= 2,
        auxiliary(base, Exits, Base, BaseRules),
        linear_rules(Recursive, Base, Linear),
        Last is Arity - 1,
        between(0, Last, Back),
        Carried is Last - Back,
        maplist(step_rule(Carried), Linear, Unnamed)
    ->  auxiliary(step, Unnamed, Steps, StepRules),
        closure_rules(Name, Arity, Base, Steps, Carried, Own),
        append([BaseRules, StepRules, Own], Rewritten)
    ;   Rewritten = Rules
    ).

is_recursive(rule(Name, _, Literals)) :-
    memberchk(pos(Name, _), Literals).

% P = B + P P has the same least solution as P = B + B P.
linear_rules([rule(Name, Head, [pos(Name, One), pos(Name, Other)])], Base,
             [rule(Name, Head, [pos(Base, First), pos(Name, Second)])]) :-
    term_variables(Head, Variables),
    Variables == Head,
    ( First-Second = One-Other ; First-Second = Other-One ),
    replaced(Head, First, To, Middle),
    replaced(Head, Second, From, Same),
    From < To,
    Middle == Same,
    var(Middle),
    \+ is_among(Head, Middle),
    !.
linear_rules(Rules, _, Rules).

% The lists differ in just one position, where Changed has Value.
replaced(Original, Changed, Position, Value) :-
    nth0(Position, Changed, Value, Rest),
    nth0(Position, Original, Before, Others),
    Before \== Value,
    Rest == Others.

step_rule(Carried, rule(Name, Head, Literals), rule(step, Arguments, Others)) :-
    once(select(pos(Name, Inner), Literals, Others)),
    \+ memberchk(pos(Name, _), Others),
    nth0(Carried, Head, Variable),
    nth0(Carried, Inner, Same),
    var(Variable),
    Variable == Same,
    occurrences_of_var(Variable, Head-Literals, 2),
    step_arguments(Carried, Head, Inner, Arguments, _),
    include(is_positive, Others, Positives),
    term_variables(Positives, Bound),
    all_among(Bound, Arguments-Others).

%!  step_arguments(+Carried, ?Head, ?Inner, -Arguments, -Vertices) is det.
%
%   The arguments of the step from a rule's Inner literal to its Head. Vertices is the pair of
%   their columns that are not carried. The engine wants the head's first if the last is carried.

step_arguments(Carried, Head, Inner, Arguments, To-From) :-
    nth0(Carried, Head, Variable, To),
    nth0(Carried, Inner, Variable, From),
    (   length(To, Carried) -> append(To, From, Arguments) ; append(From, To, Arguments) ).

closure_rules(Name, Arity, Base, Steps, Carried,
              [ rule(Name, Start, [pos(Base, Start)]),
                rule(Name, Head, [pos(Name, Inner), pos(Steps, Arguments)])
              ]) :-
    length(Start, Arity),
    maplist(same_length(Start), [Head, Inner]),
    step_arguments(Carried, Head, Inner, Arguments, _).

%!  closure_shape(+Name, +Rules, -Base, -Steps, -Carried) is semidet.
%
%   The Rules of Name are a closure that has been rewritten.

closure_shape(Name, Rules, Base, Steps, Carried) :-
    Name \= squared(_),
    Rules = [rule(Name, Start, [pos(Base, _)]), rule(Name, _, [pos(Name, _), pos(Steps, _)])],
    \+ member(Name, [Base, Steps]),
    length(Start, Arity),
    Arity >= 2,
    Last is Arity - 1,
    between(0, Last, Carried),
    closure_rules(Name, Arity, Base, Steps, Carried, Expected),
    maplist(=@=, Expected, Rules),
    !.
