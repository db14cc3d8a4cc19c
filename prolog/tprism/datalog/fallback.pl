:- module(tprism_fallback,
          [ prepare_fallback/1,
            fallback_answer/1,
            in_fallback/0
          ]).

/** <module> Ordinary tabling, for predicates that are not Datalog

Their clauses are copied, so that tnot/1 can be given a goal that is really tabled.
*/

:- use_module('../predicates').
:- use_module(definitions).

:- thread_local twin/2.                 % Head, Module

:- public negation/1.

%!  prepare_fallback(+Predicate) is det.
%
%   Forgets the predicate's answers, and copies its clauses again.

prepare_fallback(Predicate) :-
    predicate_head(Predicate, Module:Head),
    abolish_table_subgoals(tabled(Head, Module)),
    retractall(twin(Head, Module)),
    forall(predicate_clause(Predicate, Head, Home:Body, _),
           ( with_own_negation(Body, Home, Code),
             assertz((twin(Head, Module) :- Code))
           )).

with_own_negation(Goal, Module, Code) :-
    (   var(Goal)
    ->  Code = Module:Goal
    ;   Goal = tnot(Negated)
    ->  Code = negation(Module:Negated)
    ;   Goal =.. [Control, A, B],
        memberchk(Control, [',', ;, ->, *->])
    ->  with_own_negation(A, Module, CodeA),
        with_own_negation(B, Module, CodeB),
        Code =.. [Control, CodeA, CodeB]
    ;   Goal == !
    ->  Code = !
    ;   Code = Module:Goal
    ).

negation(Qualified) :-
    strip_module(Qualified, Module, Goal),
    (   goal_predicate(Module, Goal, Home:Name/Arity),
        is_matrix_predicate(Home:Name/Arity)
    ->  (   tprism_table:falls_back(Home:Name/Arity) -> tnot(tabled(Goal, Home)) ; \+ Home:Goal )
    ;   tnot(Module:Goal)
    ).

%!  fallback_answer(+Goal) is nondet.
%!  in_fallback is semidet.
%
%   While tabling is at work, its tables must not be abolished.

fallback_answer(Module:Goal) :-
    (   in_fallback
    ->  tabled(Goal, Module)
    ;   b_setval(tprism_in_fallback, true),
        tabled(Goal, Module),
        b_setval(tprism_in_fallback, false)
    ).

in_fallback :-
    nb_current(tprism_in_fallback, true).

:- table tabled/2.

tabled(Goal, Module) :-
    twin(Goal, Module).
