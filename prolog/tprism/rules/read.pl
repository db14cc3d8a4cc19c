:- module(tprism_read,
          [ disjunct/2,
            at_most_disjuncts/3,
            once_each/1
          ]).

/** <module> The one reader of clause bodies

A _disjunct_ is one way through a body: a list of goals, in the order in which Prolog runs them.

  - `user(Predicate, Arguments)`;
  - `system(Module, Goal)`, for the goals of the system and its libraries, and the cut;
  - `not(Strictness, Module:Goal)`, where Strictness is `tabled` for tnot/1, and else `strict`;
  - `first(Module:Goal)`, which gives at most one answer, as the condition of `->` does;
  - `each(Module:Goal)`, for once_each/1;
  - `unknown(Module:Goal)`, which is not known until it runs.
*/

:- use_module(library(lists), [append/3]).
:- use_module(library(solution_sequences), [distinct/1, limit/2]).
:- use_module('../program/predicates').

:- meta_predicate
    at_most_disjuncts(?, 0, -),
    once_each(0).

%!  once_each(:Goal) is nondet.
%
%   Gives each answer of Goal once. In a weighted rule, each counts as the semiring's unit, whatever
%   its proofs.

once_each(Goal) :-
    distinct(Goal).

%!  disjunct(+Body, -Goals) is nondet.
%
%   Body is qualified.

disjunct(Module:Body, Goals) :-
    goals(Body, Module, Goals, []).

%!  at_most_disjuncts(?Template, :Goal, -List) is semidet.
%
%   As findall/3, and fails for more solutions than any body should have.

at_most_disjuncts(Template, Goal, List) :-
    Most = 4096,
    findall(Template, limit(Most, Goal), List),
    \+ length(List, Most).

goals(Goal, Module) -->
    { \+ callable(Goal) ; Goal = Other:_, \+ atom(Other) },
    !,
    [unknown(Module:Goal)].
goals(Module:Goal, _) -->
    !,
    goals(Goal, Module).
goals((A, B), Module) -->
    !,
    goals(A, Module),
    goals(B, Module).
goals((A ; B), Module) -->
    !,
    (   goals(A, Module)
    ;   (   { nonvar(A), ( A = (If -> _) ; A = (If *-> _) ) } -> [not(strict, Module:If)] ; [] ),
        goals(B, Module)
    ).
goals((If -> Then), Module) -->
    !,
    [first(Module:If)],
    goals(Then, Module).
goals((If *-> Then), Module) -->
    !,
    goals((If, Then), Module).
goals(Goal, Module) -->
    (   { goal_predicate(Module, Goal, Predicate) }
    ->  { compound(Goal) -> compound_name_arguments(Goal, _, Arguments) ; Arguments = [] },
        [user(Predicate, Arguments)]
    ;   { control(Goal, Module, Control) }
    ->  [Control]
    ;   { same_as(Goal, Other) }
    ->  goals(Other, Module)
    ;   { Goal == true ; Goal = rule_weight(_) }
    ->  []
    ;   { Goal \== fail, Goal \== false },
        [system(Module, Goal)]
    ).

control(\+ Goal, Module, not(strict, Module:Goal)).
control(not(Goal), Module, not(strict, Module:Goal)).
control(tnot(Goal), Module, not(tabled, Module:Goal)).
control(forall(If, Then), Module, not(strict, Module:(If, \+ Then))).
control(once(Goal), Module, first(Module:Goal)).
control(once_each(Goal), Module, each(Module:Goal)).

same_as('|'(A, B), (A ; B)).
same_as(Call, Goal) :-
    compound(Call),
    compound_name_arguments(Call, call, [Closure|Extra]),
    callable(Closure),
    Closure =.. [Name|Given],
    \+ memberchk(Name, [:, ',', ;, ->, *->, !]),
    append(Given, Extra, Arguments),
    Goal =.. [Name|Arguments].
