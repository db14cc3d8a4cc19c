:- module(tprism_closures,
          [ factor_closures/2,
            pack_carried_columns/2,
            closure_shape/3,
            closure_rules/3,
            step_arguments/5
          ]).

/** <module> Recognising closures

A relation is a _closure_ if each of its recursive rules reads it once and passes one and the same
column through untouched, or if its one recursive rule composes it with itself. Such a relation is
rewritten to two rules, over a relation for its base and one for its steps. Its _shape_ is
`closure(Arity, Base, Steps, CarriedColumn, Blocked)`. Blocked is `[]`, or has the one relation of
the tuples that no step may give.
*/

:- use_module(library(apply), [include/3, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/2, append/3, member/2, nth0/3, nth0/4, same_length/2,
                               select/3]).
:- use_module(library(occurs), [occurrences_of_var/3]).
:- use_module(literals).
:- use_module(stratify).

%!  factor_closures(+Rules, -Rewritten) is det.

factor_closures(Rules, Rewritten) :-
    stratify(Rules, Strata),
    maplist(factor_stratum, Strata, Lists),
    append(Lists, Rewritten).

factor_stratum(Names-Rules, Rewritten) :-
    (   recursion(Names-Rules, Name, Arity, Recursive, Exits),
        auxiliary(base, Exits, Base, BaseRules),
        linear_rules(Recursive, Base, Linear),
        Last is Arity - 1,
        between(0, Last, Back),
        Carried is Last - Back,
        maplist(step_rule(Carried), Linear, Unnamed)
    ->  auxiliary(step, Unnamed, Steps, StepRules),
        closure_rules(Name, closure(Arity, Base, Steps, Carried, []), Own),
        append([BaseRules, StepRules, Own], Rewritten)
    ;   Rewritten = Rules
    ).

recursion([Name]-Rules, Name, Arity, Recursive, Exits) :-
    partition(is_recursive, Rules, Recursive, Exits),
    Recursive = [rule(_, Arguments, _)|_],
    Exits \== [],
    Name \= squared(_),
    \+ optimum_of(Name, _),
    \+ closure_shape(Name, Rules, _),
    \+ ( member(rule(_, _, Literals), Recursive), memberchk(call(_, _, _, _), Literals) ),
    length(Arguments, Arity),
    Arity >= 2.

%!  pack_carried_columns(+Rules, -Rewritten) is det.
%
%   A dataflow rule such as `p(X,Q) :- p(X,P), edge(P,Q), \+ kill(X,Q)` is a closure with blocked
%   tuples. It is held with the carried column last, where each step moves a whole row of bits.

pack_carried_columns(Rules, Rewritten) :-
    (   member(Rule, Rules), is_recursive(Rule), arg(3, Rule, Body), memberchk(neg(_, _), Body)
    ->  stratify(Rules, Strata),
        maplist(pack_stratum, Strata, Lists),
        append(Lists, Rewritten)
    ;   Rewritten = Rules
    ).

pack_stratum(Names-Rules, Rewritten) :-
    (   recursion(Names-Rules, Name, Arity, [rule(_, Head, Literals)], Exits),
        select(neg(Killed, Columns), Literals, Others),
        all_among(Columns, Head),
        nth0(Carried, Head, Variable),
        var(Variable),
        carried_last(Carried, rule(Name, Head, Others), Packed),
        Last is Arity - 1,
        step_rule(Last, Packed, Step)
    ->  maplist(carried_last(Carried), Exits, PackedExits),
        auxiliary(base, PackedExits, Base, BaseRules),
        auxiliary(step, [Step], Steps, StepRules),
        arg(2, Packed, Moved),
        auxiliary(blocked, [rule(Name, Moved, [pos(Killed, Columns)])], Blocked, BlockedRules),
        closure_rules(packed(Name), closure(Arity, Base, Steps, Last, [Blocked]), Own),
        length(Arguments, Arity),
        moved_to_end(Carried, Arguments, Stored),
        Alias = rule(Name, Arguments, [pos(packed(Name), Stored)]),
        append([BaseRules, StepRules, BlockedRules, Own, [Alias]], Rewritten)
    ;   Rewritten = Rules
    ).

carried_last(Carried, rule(Name, Head, Literals), rule(Name, Moved, Rewritten)) :-
    moved_to_end(Carried, Head, Moved),
    maplist(carried_last_in(Carried, Name), Literals, Rewritten).

carried_last_in(Carried, Name, Literal, Rewritten) :-
    (   Literal = pos(Name, Arguments)
    ->  moved_to_end(Carried, Arguments, Moved),
        Rewritten = pos(Name, Moved)
    ;   Rewritten = Literal
    ).

moved_to_end(Position, List, Moved) :-
    nth0(Position, List, Element, Others),
    append(Others, [Element], Moved).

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

step_rule(Carried, rule(Name, Head, Literals), rule(Name, Arguments, Others)) :-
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

%!  closure_rules(+Name, +Shape, -Rules) is det.

closure_rules(Name, closure(Arity, Base, Steps, Carried, Blocked),
              [ rule(Name, Start, [pos(Base, Start)]),
                rule(Name, Head, [pos(Name, Inner), pos(Steps, Arguments)|Negations])
              ]) :-
    length(Start, Arity),
    maplist(same_length(Start), [Head, Inner]),
    step_arguments(Carried, Head, Inner, Arguments, _),
    maplist(negation_of(Head), Blocked, Negations).

negation_of(Arguments, Name, neg(Name, Arguments)).

%!  closure_shape(+Name, +Rules, -Shape) is semidet.
%
%   The Rules of Name are a closure that has been rewritten.

closure_shape(Name, Rules, Shape) :-
    Rules = [ rule(Name, Start, [pos(Base, _)]),
              rule(Name, _, [pos(Name, _), pos(Steps, _)|Negations])
            ],
    Name \= squared(_),
    \+ optimum_of(Name, _),
    \+ member(Name, [Base, Steps]),
    length(Start, Arity),
    Arity >= 2,
    Last is Arity - 1,
    (   Negations == []
    ->  between(0, Last, Carried),
        Blocked = []
    ;   Negations = [neg(Only, _)],
        Carried-Blocked = Last-[Only]
    ),
    Found = closure(Arity, Base, Steps, Carried, Blocked),
    closure_rules(Name, Found, Expected),
    maplist(=@=, Expected, Rules),
    !,
    Shape = Found.
