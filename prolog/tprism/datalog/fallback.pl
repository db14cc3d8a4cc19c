:- module(tprism_fallback,
          [ by_tabling/3,
            is_being_tabled/1,
            has_failed/3,
            has_warned/1
          ]).

/** <module> Ordinary tabling, for what the engine cannot run

Its tables are abolished when anything below them has changed. That is checked once in each _run_,
which is a call from outside, since tabling must not lose the tables that it is filling.
*/

:- use_module('../program/cache').
:- use_module('../program/calls').
:- use_module('../program/changes').
:- use_module('../program/hooks').
:- use_module('../program/predicates').
:- use_module('../rules/messages', []).
:- use_module(plans).

:- meta_predicate by_tabling(+, +, 0).

%!  by_tabling(+Why, +Predicate, :Tabled) is nondet.
%
%   Calls Tabled, which uses Predicate's tables. Why is `tabled`, `tabled(Reason, Place)`, or
%   `retabled(Reason, Place)` after the engine met an error. If tabling raises one too, that is the
%   program's own, and there is nothing to warn of. `unreached(Error)` is for an undefined
%   predicate, which tabling may never come to call.

by_tabling(tabled, Predicate, Tabled) :-
    in_run(Predicate, Tabled).
by_tabling(tabled(Reason, Place), Predicate, Tabled) :-
    (   Reason = bound_optimum(_), Place = predicate(_) -> true ; warn(Predicate, Reason, Place) ),
    in_run(Predicate, Tabled).
by_tabling(retabled(Reason, Place), Predicate, Tabled) :-
    (   in_run(Predicate, Tabled) *-> Found = true ; Found = false ),
    note_failure(Predicate, Reason),
    warn(Predicate, Reason, Place),
    Found == true.
by_tabling(unreached(Error), Predicate, Tabled) :-
    Error = error(existence_error(procedure, Missing), context(_, tprism(_, [Place|_]))),
    strip_module(Missing, Module, Indicator),
    catch(by_tabling(retabled(undefined(Module:Indicator), Place), Predicate, Tabled),
          error(existence_error(procedure, Missing), _), throw(Error)).

in_run(Predicate, Tabled) :-
    (   is_being_tabled(Predicate)
    ->  call(Tabled)
    ;   present_run(Run)
    ->  join_run(Predicate, Run),
        call(Tabled)
    ;   flag(tprism_run, Run, Run + 1),
        join_run(Predicate, Run),
        b_setval('$tprism_run', Run),
        call(Tabled),
        b_setval('$tprism_run', none)
    ).

present_run(Run) :-
    nb_current('$tprism_run', Run),
    integer(Run).

%!  is_being_tabled(+Predicate) is semidet.
%
%   Its later calls in this run must go to the same tables.

is_being_tabled(Predicate) :-
    present_run(Run),
    cached(source, run(Predicate), Run).

join_run(Predicate, Run) :-
    renew_tables(Predicate),
    cache(source, run(Predicate), Run).

renew_tables(Predicate) :-
    (   cached(source, tables(Predicate), Modules-Stamp),
        database_stamp(Modules, Stamp)
    ->  true
    ;   using_cache(current_program(Predicate, Program)),
        program_modules(Program, Modules),
        (   program_inputs(Program, heard), database_stamp(Modules, Stamp)
        ->  true
        ;   Stamp = none
        ),
        program_predicates(Program, Predicates),
        (   (   have_changed(tables(Predicate), Predicates)
            ;   calls_unknown([Predicate])
            )
        ->  predicate_head(Predicate, Head),
            abolish_own_tables(Head)
        ;   true
        ),
        cache(source, tables(Predicate), Modules-Stamp)
    ).

warn(Predicate, Reason, Place) :-
    (   cached(source, warned(Predicate), Said), Said =@= Reason-Place
    ->  true
    ;   cache(source, warned(Predicate), Reason-Place),
        Predicate = _:Indicator,
        print_message(warning, tprism(falls_back(Indicator, Reason, [Place])))
    ),
    cache(derived, warned(Predicate), true).

%!  has_warned(+Predicate) is semidet.
%
%   Since its rules last changed.

has_warned(Predicate) :-
    cached(derived, warned(Predicate), true).

note_failure(Predicate, Reason) :-
    (   cached(derived, failed(Predicate), _)
    ->  true
    ;   using_cache(current_program(Predicate, Program)),
        program_predicates(Program, Predicates),
        ignore(have_changed(failed(Predicate), Predicates)),
        cache(derived, failed(Predicate), Reason)
    ).

%!  has_failed(+Predicate, +Program, -Reason) is semidet.
%
%   The engine met an error that tabling did not, and nothing has changed since.

has_failed(Predicate, Program, Reason) :-
    cached(derived, failed(Predicate), Reason),
    program_predicates(Program, Predicates),
    (   have_changed(failed(Predicate), Predicates)
    ->  uncache(derived, failed(Predicate)),
        fail
    ;   true
    ).
