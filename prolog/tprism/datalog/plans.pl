:- module(tprism_plans,
          [ current_program/2,
            call_plan/3,
            known_plan/3,
            plan_schedule/2,
            plan_inputs/2,
            plan_strata/2,
            plan_result/2,
            planned_bytes/2,
            program_predicates/2,
            program_modules/2,
            program_inputs/2
          ]).

/** <module> How the engine answers the calls of one predicate in one mode

The _seeds_ of a plan are the values that calls have given it. Its _result_ is
`result(Arguments, Store, Tuple, Seeds)`: the tuples of Store that match Tuple are the answers for
Arguments. Seeds is `none`, or `seeds(Store, Tuple)`.
*/

:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [include/3, maplist/3]).
:- use_module(library(lists), [last/2, member/2]).
:- use_module(library(record), [(record)/1, op(_, _, record)]).
:- use_module('../support/engine').
:- use_module('../program/cache').
:- use_module('../program/changes').
:- use_module('../program/predicates').
:- use_module('../rules/definitions').
:- use_module('../rules/gather').
:- use_module('../rules/inputs').
:- use_module('../rules/literals').
:- use_module('../rules/lower').
:- use_module('../rules/passes').

%!  plan_schedule(+Plan, -Schedule) is semidet.
%!  plan_inputs(+Plan, -Names) is semidet.
%!  plan_strata(+Plan, -Strata) is semidet.
%!  plan_result(+Plan, -Result) is semidet.

:- record plan(schedule, inputs, strata, result).

%!  program_predicates(+Program, -Predicates) is det.
%!  program_modules(+Program, -Modules) is det.
%!  program_inputs(+Program, -Inputs) is det.
%
%   Inputs is `heard` if database_stamp/2 tells of each change to them, and else `unheard`.

:- record program(predicates, modules, inputs).

%!  current_program(+Predicate, -Program) is det.
%
%   Forgets the plans if any rules have changed.

current_program(Predicate, Program) :-
    (   cached(derived, program(Predicate), Known),
        program_predicates(Known, Predicates),
        rules_are_current(Predicates)
    ->  Program = Known
    ;   follow_rules([Predicate], Predicates),
        findall(Module, member(Module:_, Predicates), Repeated),
        sort(Repeated, Modules),
        (   forall(member(Other, Predicates), is_heard(Other)) -> Inputs = heard
        ;   Inputs = unheard
        ),
        Program = program(Predicates, Modules, Inputs),
        cache(derived, program(Predicate), Program)
    ).

%!  call_plan(+Predicate, +Mode, -Plan) is det.
%!  known_plan(+Predicate, +Mode, -Plan) is semidet.
%
%   Plan may be `outside(Reason, Place)`. These come after current_program/2.

call_plan(Predicate, Mode, Plan) :-
    (   known_plan(Predicate, Mode, Known)
    ->  Plan = Known
    ;   catch(new_plan(Predicate, Mode, Plan), outside(Reason, Place),
              Plan = outside(Reason, Place)),
        cache(derived, plan(Predicate, Mode), Plan),
        (   cached(derived, modes(Predicate), Modes) -> true ; Modes = [] ),
        cache(derived, modes(Predicate), [Mode|Modes])
    ).

known_plan(Predicate, Mode, Plan) :-
    cached(derived, plan(Predicate, Mode), Plan).

new_plan(Predicate, Mode, Plan) :-
    Scope = call(Predicate, Mode),
    complete_program(call_items(Scope), Plain),
    read_inputs(Plain, Inputs),
    (   Mode \== [], predicate_kind(Predicate, plain), has_few_facts(Plain, Inputs)
    ->  call_plan(Predicate, [], Plan)
    ;   rewritten_rules([query(Scope)], Plain, Rules),
        with_locals(Locals, built_plan(Scope, Rules, Locals, Plan))
    ).

call_items(Scope, Caution, Items) :-
    Scope = call(Predicate, Mode),
    predicate_head(Predicate, Module:Head),
    Head =.. [_|Arguments],
    split_by_mode(Arguments, 0, Mode, Given, _),
    (   Mode == [] -> Guards = [] ; Guards = [pos(seeds(Scope), Given)] ),
    catch(query_items(Scope, query(Scope)-Arguments, Module:Head, Guards, Caution, Items),
          outside(Reason, _), throw(outside(Reason, predicate(Predicate)))).

% Rewriting so many rules would take longer than running them.
has_few_facts(Rules, Inputs) :-
    length(Rules, Count),
    Count > 100,
    input_size(Inputs, Size),
    Size < 16 * Count.

built_plan(Scope, Rules, Locals, plan(Schedule, Inputs, Strata, Result)) :-
    Scope = call(_, Mode),
    memberchk(rule(query(Scope), Arguments, Literals), Rules),
    last(Literals, pos(Name, Columns)),
    build_strata(Locals, [Name], Rules, built(Strata, Sources)),
    maplist(stratum_handle, Strata, Handles),
    schedule_create(Handles, Schedule),
    include(is_input, Sources, Inputs),
    tuple_store(Locals, Name, Columns, Store, Tuple),
    (   memberchk(seeds(Scope), Sources)
    ->  split_by_mode(Arguments, 0, Mode, Given, _),
        tuple_store(Locals, seeds(Scope), Given, SeedStore, Seed),
        Seeds = seeds(SeedStore, Seed)
    ;   Seeds = none
    ),
    Result = result(Arguments, Store, Tuple, Seeds).

tuple_store(Locals, Name, Columns, Store, Tuple) :-
    length(Columns, Arity),
    named_store(Locals, Arity, Name, Store),
    Tuple =.. [t|Columns].

%!  planned_bytes(+Predicate, -Bytes) is det.

planned_bytes(Predicate, Bytes) :-
    findall(Store,
            ( cached(derived, modes(Predicate), Modes),
              member(Mode, Modes),
              known_plan(Predicate, Mode, Plan),
              plan_result(Plan, result(_, Store, _, _))
            ),
            Repeated),
    sort(Repeated, Stores),
    aggregate_all(sum(Own), ( member(Store, Stores), store_bytes(Store, Own) ), Bytes).
