:- module(tprism_answers,
          [ matrix_goal/3,
            matrix_answers/2,
            goal_engine/2,
            goal_strata/2
          ]).

/** <module> Answering a call of a matrix_table predicate

While nothing that is followed has changed, a call costs a look at one counter for each module.
Otherwise the rules are checked, the changes to the facts are passed on, and the strata catch up.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/settings').
:- use_module('../support/tuples').
:- use_module('../program/cache').
:- use_module('../program/changes').
:- use_module('../program/predicates').
:- use_module('../rules/definitions').
:- use_module('../rules/inputs').
:- use_module('../rules/lower').
:- use_module('../rules/messages', []).
:- use_module(fallback).
:- use_module(plans).

%!  matrix_goal(+Module, +Goal, -Predicate) is semidet.

matrix_goal(Module, Goal, Home:Name/Arity) :-
    functor(Goal, Name, Arity, _),
    predicate_property(Module:Goal, implementation_module(Home)),
    is_matrix_predicate(Home:Name/Arity).

%!  matrix_answers(+Goal, -Answers) is det.
%
%   Goal is qualified with the module that defines it. Answers is `stored(Store, Tuple)`, where the
%   tuples that match Tuple are Goal's answers, or else is for by_tabling/3.

matrix_answers(Module:Goal, Answers) :-
    Goal =.. [Name|Arguments],
    length(Arguments, Arity),
    Predicate = Module:Name/Arity,
    (   is_being_tabled(Predicate)
    ->  Answers = tabled
    ;   given_columns(Arguments, 0, Mode),
        (   ready_answers(Predicate, Mode, Arguments, Found)
        ->  true
        ;   apply_settings,
            Undefined = error(existence_error(procedure, _), context(_, tprism(_, _))),
            catch(giving_back_terms(replanning(new_answers(Predicate, Mode, Arguments, Found))),
                  Undefined, Found = unreached(Undefined))
        ),
        (   '$tbl_scc'(_) -> depend_on_incremental(Predicate) ; true ),
        Answers = Found
    ).

given_columns([], _, []).
given_columns([Argument|Arguments], Column, Mode) :-
    (   ground(Argument) -> Mode = [Column|Rest] ; Mode = Rest ),
    Next is Column + 1,
    given_columns(Arguments, Next, Rest).

ready_answers(Predicate, Mode, Arguments, Answers) :-
    cached(derived, ready(Predicate, Mode), ready(Modules, Stamp, Kind, Schedule, Result)),
    database_stamp(Modules, Stamp),
    (   Schedule == none
    ->  Answers = tabled
    ;   schedule_is_current(Schedule),
        (   Kind = moded(_) -> \+ steers(Predicate, Arguments) ; true ),
        Result = result(Arguments, Store, Tuple, Seeds),
        (   Seeds = seeds(SeedStore, Seed) -> store_count(SeedStore, Seed, 1) ; true ),
        Answers = stored(Store, Tuple)
    ).

new_answers(Predicate, Mode, Arguments, Answers) :-
    check_not_running(Predicate),
    take_stamp(Predicate, Stamped, Stamp),
    current_program(Predicate, Program),
    chosen_plan(Predicate, Program, Mode, Arguments, Plan),
    (   Plan = outside(Reason, Place)
    ->  Answers = tabled(Reason, Place),
        Ready = none-none
    ;   plan_inputs(Plan, Inputs),
        plan_result(Plan, Result),
        plan_schedule(Plan, Schedule),
        copy_term(Result, result(Arguments, Store, Tuple, Seeds)),
        catch(( running(Predicate, update(Schedule, Seeds)), Answers = stored(Store, Tuple) ),
              error(Formal, Context), failed(error(Formal, Context), Predicate, Answers)),
        (   memberchk(volatile, Inputs) -> true ; Ready = Schedule-Result )
    ),
    program_modules(Program, Modules),
    (   nonvar(Ready), Stamped == Modules, program_inputs(Program, heard),
        (   Answers = stored(_, _)
        ;   known_plan(Predicate, Mode, outside(_, _)), has_warned(Predicate)
        )
    ->  Ready = ReadySchedule-ReadyResult,
        predicate_kind(Predicate, Kind),
        cache(derived, ready(Predicate, Mode),
              ready(Modules, Stamp, Kind, ReadySchedule, ReadyResult))
    ;   true
    ).

% Before anything is read, so that a change in the meantime shows next time.
take_stamp(Predicate, Modules, Stamp) :-
    (   cached(derived, program(Predicate), Program)
    ->  program_modules(Program, Found)
    ;   Predicate = Module:_,
        Found = [Module]
    ),
    (   database_stamp(Found, Stamp) -> Modules = Found ; Modules = none ).

% The whole relation serves if it is there, or once calls have asked for much of it.
chosen_plan(Predicate, Program, Mode, Arguments, Plan) :-
    (   has_failed(Predicate, Program, Reason)
    ->  Plan = outside(Reason, predicate(Predicate))
    ;   steers(Predicate, Arguments)
    ->  (   is_optimum_given(Predicate, Arguments) -> Reason = bound_optimum(Predicate)
        ;   Reason = partly_bound(Predicate)
        ),
        Plan = outside(Reason, predicate(Predicate))
    ;   Mode \== [],
        known_plan(Predicate, [], Whole),
        \+ is_sensitive(Predicate),
        plan_schedule(Whole, Schedule),
        schedule_is_current(Schedule),
        refresh_plan(Whole),
        schedule_is_current(Schedule)
    ->  Plan = Whole
    ;   call_plan(Predicate, Mode, Own),
        (   has_many_seeds(Predicate, Own) -> call_plan(Predicate, [], Plan) ; Plan = Own ),
        refresh_plan(Plan)
    ).

refresh_plan(Plan) :-
    (   plan_inputs(Plan, Inputs) -> refresh_inputs(Inputs) ; true ).

is_sensitive(Predicate) :-
    predicate_kind(Predicate, moded(Notes)),
    memberchk(note(sensitive), Notes).

steers(Predicate, Arguments) :-
    (   is_optimum_given(Predicate, Arguments)
    ->  true
    ;   findall(Column, is_partly_bound(Arguments, Column), Columns),
        is_steered(Predicate, Columns)
    ).

is_optimum_given(Predicate, Arguments) :-
    matrix_predicate(Predicate, Kept),
    compound(Kept),
    arg(1, Kept, Column),
    nth0(Column, Arguments, Value),
    nonvar(Value).

is_partly_bound(Arguments, Column) :-
    nth0(Column, Arguments, Value),
    (   var(Value), \+ attvar(Value)
    ->  once(( nth0(Other, Arguments, Same), Other \== Column, Same == Value ))
    ;   \+ ground(Value)
    ).

has_many_seeds(Predicate, Plan) :-
    plan_result(Plan, result(_, _, _, seeds(Store, _))),
    store_size(Store, _, Count),
    Count > 32,
    predicate_kind(Predicate, plain),
    cache_symbols(Symbols),
    symbols_count(Symbols, Constants),
    plan_inputs(Plan, Inputs),
    input_size(Inputs, Facts),
    Count * 32 > min(Constants, Facts).

% Answers to earlier calls are not worth keeping up, and one that raises must not fail later ones.
update(Schedule, none) :-
    schedule_update(Schedule).
update(Schedule, seeds(Store, Seed)) :-
    (   schedule_is_current(Schedule)
    ->  store_change(Store, [Seed], [])
    ;   store_replace(Store, Seed, system:true, _, _)
    ),
    schedule_update(Schedule).

:- meta_predicate running(+, 0).

running(Predicate, Goal) :-
    running_predicates(Outer),
    b_setval('$tprism_running', [Predicate|Outer]),
    call(Goal),
    b_setval('$tprism_running', Outer).

running_predicates(Predicates) :-
    (   nb_current('$tprism_running', Known) -> Predicates = Known ; Predicates = [] ).

% Through a goal that was not known until it ran. The outer call then falls back.
check_not_running(Predicate) :-
    running_predicates(Running),
    (   memberchk(Predicate, Running)
    ->  Reason = recursion_through(call('$VAR'('_'))),
        raise(domain_error(datalog, Reason), Reason)
    ;   true
    ).

% A join may try a goal on values that Prolog's order would never give it, so tabling decides.
failed(error(Formal, Context), Predicate, retabled(Reason, predicate(Predicate))) :-
    (   Formal = resource_error(_) -> throw(error(Formal, Context))
    ;   Formal = domain_error(datalog, Own) -> Reason = Own
    ;   Reason = raised(Formal)
    ).

%!  goal_engine(+Goal, -Engine) is det.
%!  goal_strata(+Goal, -Strata) is semidet.
%
%   The second runs Goal, and gives its strata as described_stratum/3 does. It fails if Goal is
%   tabled instead.

goal_engine(Goal, Engine) :-
    goal_plan(Goal, Plan),
    (   Plan = outside(Reason, _) -> Engine = tabling(Reason) ; Engine = matrix ).

goal_strata(Goal, Described) :-
    matrix_answers(Goal, stored(_, _)),
    goal_plan(Goal, Plan),
    plan_strata(Plan, Strata),
    maplist(described_stratum(none), Strata, Described).

goal_plan(Module:Goal, Plan) :-
    Goal =.. [Name|Arguments],
    length(Arguments, Arity),
    Predicate = Module:Name/Arity,
    given_columns(Arguments, 0, Mode),
    apply_settings,
    using_cache(replanning(( current_program(Predicate, Program),
                             chosen_plan(Predicate, Program, Mode, Arguments, Plan)
                           ))).

% An incremental table above must be evaluated again when the facts below change.
depend_on_incremental(Predicate) :-
    remembered(incremental(Predicate), Heads, incremental_heads(Predicate, Heads)),
    forall(member(Head, Heads), ignore('$idg_add_dyncall'(Head))).

incremental_heads(Predicate, Heads) :-
    current_program(Predicate, Program),
    program_predicates(Program, Predicates),
    findall(Head,
            ( member(Other, Predicates),
              predicate_head(Other, Head),
              predicate_property(Head, dynamic),
              predicate_property(Head, incremental)
            ),
            Heads).
