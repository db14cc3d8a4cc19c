:- module(tprism_table,
          [ (matrix_table)/1,
            abolish_matrix_tables/0,
            matrix_table_property/2,
            op(1150, fx, matrix_table)
          ]).

/** <module> matrix_table/1

Such a predicate is really tabled, so that it can stand wherever a tabled one can. Its wrapper
answers each call from a store if the engine can run the program, and else from its tables.
*/

:- use_module(library(apply), [exclude/3, maplist/3]).
:- use_module(library(error), [domain_error/2, must_be/2, type_error/2]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module(library(prolog_wrap), [wrap_predicate/4]).
:- use_module('../support/engine').
:- use_module('../support/tuples').
:- use_module('../program/cache').
:- use_module('../program/hooks').
:- use_module('../program/predicates').
:- use_module(answers).
:- use_module(fallback).
:- use_module(plans).

:- meta_predicate
    matrix_table(:),
    matrix_table_property(:, ?).

:- public settle/3, negated_answers/4.

:- dynamic specified/2.
:- multifile tprism_saved_state:restorer/2.

tprism_saved_state:restorer(3, tprism_table:settle(Predicate, Specification, Kept)) :-
    specified(Predicate, Specification),
    matrix_predicate(Predicate, Kept).

%!  matrix_table(:Specification) is det.
%
%   As table/1, with the same answers in any order. They are computed by the engine, and follow
%   changes to the database. What the engine cannot run is tabled instead, with a warning when it is
%   first called.

matrix_table(Module:Specification) :-
    declare(Specification, Module, []).

declare(Specification, _, _), var(Specification) =>
    must_be(nonvar, Specification).
declare(Module:Specification, _, Options) =>
    must_be(atom, Module),
    declare(Specification, Module, Options).
declare((First, Second), Module, Options) =>
    declare([First, Second], Module, Options).
declare(List, Module, Options), is_list(List) =>
    forall(member(Specification, List), declare(Specification, Module, Options)).
declare(Specification as Written, Module, Outer) =>
    must_be(nonvar, Written),
    comma_list(Written, Own),
    % Each thread follows the database as it sees it.
    findall(Option, ( member(Option, Own), Option \== shared ), Options, Outer),
    declare(Specification, Module, Options).
declare(Name//Arity, Module, Options) =>
    must_be(nonneg, Arity),
    Whole is Arity + 2,
    declare(Name/Whole, Module, Options).
declare(Name/Arity, Module, Options) =>
    must_be(atom, Name),
    must_be(nonneg, Arity),
    declare_predicate(Module:Name/Arity, Name/Arity, Options, all).
declare(Head, Module, Options), callable(Head) =>
    Head =.. [Name|Modes],
    length(Modes, Arity),
    kept_answers(Modes, Kept),
    declare_predicate(Module:Name/Arity, Head, Options, Kept).
declare(Other, _, _) =>
    type_error(predicate_indicator, Other).

kept_answers(Modes, Kept) :-
    findall(Column-Mode, ( nth0(Column, Modes, Mode), nonvar(Mode), Mode \== index, Mode \== (+) ),
            Aggregated),
    (   Aggregated == [] -> Kept = all
    ;   Aggregated = [Column-Mode], memberchk(Mode, [min, max]) -> Kept =.. [Mode, Column]
    ;   Kept = other
    ).

declare_predicate(Predicate, Plain, Options, ByModes) :-
    (   exclude(keeps_answers, Options, []) -> Kept = ByModes ; Kept = other ),
    (   Options == []
    ->  Specification = Plain
    ;   comma_list(Written, [private|Options]),
        Specification = (Plain as Written)
    ),
    wrap(Predicate, Specification, Kept),
    % Reloading a file takes its predicates' wrappers off when it ends.
    (   source_location(_, _)
    ->  initialization(tprism_table:settle(Predicate, Specification, Kept))
    ;   settle(Predicate, Specification, Kept)
    ).

keeps_answers(Option) :-
    atom(Option).

% It takes the place of tabling's wrapper. A second one around that would outlive the code that it
% calls, which SWI-Prolog frees with the predicate's erased clauses.
wrap(Predicate, Specification, Kept) :-
    predicate_head(Predicate, Head),
    Head = Module:Plain,
    table_plainly(Module:Specification),
    table_wrapper(Predicate, Own),
    clause(Wrapper, Tabled, Own),
    strip_module(Wrapper, _, Call),
    maplist(=.., [Plain, Call], [[_|Arguments], [_|Arguments]]),
    % Each frame between the caller and the values would cost time on every answer.
    Body = ( matrix_answers(Head, Answers),
             (   Answers = stored(Store, Tuple)
             ->  store_batch(Store, Tuple, Prefix, Value, Batch),
                 batch_member(Batch, Prefix, Value)
             ;   by_tabling(Answers, Predicate, Module:Tabled)
             )
           ),
    wrap_predicate(Head, table, _, tprism_table:Body),
    declare_matrix_predicate(Predicate, Kept),
    retractall(specified(Predicate, _)),
    assertz(specified(Predicate, Specification)),
    wrap_negation,
    change_signal(tick).

% table/1 expands a directive, which a dialect would take for the next term of its file.
table_plainly(Specification) :-
    current_prolog_flag(emulated_dialect, Dialect),
    setup_call_cleanup(set_prolog_flag(emulated_dialect, swi), table(Specification),
                       set_prolog_flag(emulated_dialect, Dialect)).

% A predicate with no clauses has no answers, as under table/1.
settle(Predicate, Specification, Kept) :-
    predicate_head(Predicate, Head),
    (   predicate_property(Head, number_of_clauses(Count)), Count > 0
    ->  true
    ;   dynamic(Predicate)
    ),
    wrap(Predicate, Specification, Kept).

% tnot/1 goes straight to a predicate's tables, past its wrappers.
wrap_negation :-
    Body = (   strip_module(Goal, Module, Plain),
               tprism_table:negated_answers(Module, Plain, Predicate, Answers)
           ->  (   Answers = stored(Store, Tuple)
               ->  \+ tprism_tuples:store_tuple(Store, Tuple)
               ;   tprism_fallback:by_tabling(Answers, Predicate, Module:Tabled)
               )
           ;   Tabled
           ),
    (   '$wrapped_implementation'('$tabling':tnot(_), tprism, _)
    ->  true
    ;   wrap_system_predicate('$tabling':tnot(Goal), Tabled, Body)
    ).

negated_answers(Module, Goal, Predicate, Answers) :-
    callable(Goal),
    matrix_goal(Module, Goal, Predicate),
    Predicate = Home:_,
    matrix_answers(Home:Goal, Answers).

%!  abolish_matrix_tables is det.
%
%   Frees all the relations that this thread has cached. Answers never need it.

abolish_matrix_tables :-
    forget_cache.

%!  matrix_table_property(:Head, ?Property) is nondet.
%
%   Head is a call of a `matrix_table` predicate, whose ground arguments count as given. Nothing is
%   evaluated. Property is
%
%     - engine(-Engine)
%       `matrix`, or `tabling(Reason)`.
%     - bytes(-Bytes)
%       What this thread's stores of its answers hold now, with their indexes.

matrix_table_property(Qualified, Property) :-
    strip_module(Qualified, Module, Head),
    (   ( var(Property) ; Property = engine(_) ; Property = bytes(_) )
    ->  true
    ;   domain_error(matrix_table_property, Property)
    ),
    (   var(Head) -> current_predicate(_, Module:Head) ; must_be(callable, Head) ),
    matrix_goal(Module, Head, Predicate),
    Predicate = Home:_,
    (   nonvar(Property)
    ->  once(property(Property, Predicate, Home:Head))
    ;   property(Property, Predicate, Home:Head)
    ).

property(engine(Engine), _, Goal) :-
    goal_engine(Goal, Found),
    Engine = Found.
property(bytes(Bytes), Predicate, _) :-
    planned_bytes(Predicate, Bytes).
