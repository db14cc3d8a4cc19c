:- module(tprism_hooks,
          [ wrap_system_predicate/3,
            on_rollback/1,
            removing_transaction/1,
            tables_abolished/1,
            abolish_own_tables/1
          ]).

/** <module> Hearing of the changes that prolog_listen/2 leaves out

It tells of neither a commit, nor abolish/1, nor unloading, nor what a reload removes, nor the
inside of a bulk transaction. So those predicates of the system get a wrapper, which only counts.
*/

:- use_module(library(lists), [append/3, member/2]).
:- use_module('../support/engine').
:- use_module(cache).

:- meta_predicate
    on_rollback(0),
    removing_transaction(0).

:- public in_transaction/3, load_started/1, load_ended/1, note_abolished/1.

:- thread_local reloading/1.            % File

%!  wrap_system_predicate(+Head, -Call, +Body) is det.
%
%   As wrap_predicate/4, but the wrapped call keeps its caller's module. For that, SWI-Prolog 9
%   needs a Body with no module, and 10 one with the module of Head.

wrap_system_predicate(Module:Head, Call, Body) :-
    (   predicate_property('$wrap_predicate'(_, _, _, _, _), meta_predicate(Specification)),
        arg(5, Specification, 0)
    ->  Given = Module:Body
    ;   Given = Body
    ),
    '$wrap_predicate'(Module:Head, tprism, _, Call, Given).

wrapper(system:Head, Call,
        ( context_module(Module), tprism_hooks:in_transaction(End, Options, Module:Call) )) :-
    member(Head-End-Options, [ '$transaction'(_, Given)-commit-Given,
                               '$transaction'(_, _, _)-commit-[], '$snapshot'(_)-discard-[]
                             ]).
wrapper(system:Head, Call, (Call, tprism_engine:change_signal(silent))) :-
    member(Head, [abolish(_), abolish(_, _), '$unload_file'(_)]).
wrapper(system:'$start_consult'(File, _), Call, (Call, tprism_hooks:load_started(File))).
wrapper(system:'$end_consult'(File), Call, (Call, tprism_hooks:load_ended(File))).
wrapper('$tabling':Head, Call, (Call, tprism_hooks:note_abolished(Head))) :-
    member(Head, [ abolish_all_tables, abolish_private_tables, abolish_shared_tables,
                   abolish_table_subgoals(_), abolish_module_tables(_),
                   abolish_nonincremental_tables, abolish_nonincremental_tables(_)
                 ]).

install :-
    forall(( wrapper(Head, Call, Body), current_predicate(_, Head) ),
           wrap_system_predicate(Head, Call, Body)).

:- initialization(install).

in_transaction(End, Options, Call) :-
    (   is_list(Options), ( memberchk(bulk(true), Options) ; memberchk(bulk=true, Options) )
    ->  Signals = [mute, begin]-[end, unmute, silent]
    ;   Signals = [begin]-[end]
    ),
    setup_call_catcher_cleanup(begin(Signals, Outer), once(Call), Outcome,
                               finish(Signals, Outer, End-Outcome)).

begin(Signals-_, Outer) :-
    undoings(Outer),
    nb_setval('$tprism_undo', []),
    forall(member(Signal, Signals), change_signal(Signal)).

finish(_-Signals, Outer, Outcome) :-
    undoings(Own),
    (   Outcome \== commit-exit
    ->  forall(member(Undo, Own), Undo),
        Kept = Outer
    ;   Outer == none
    ->  Kept = none
    ;   append(Own, Outer, Kept)
    ),
    nb_setval('$tprism_undo', Kept),
    forall(member(Signal, Signals), change_signal(Signal)).

undoings(Goals) :-
    (   nb_current('$tprism_undo', Known) -> Goals = Known ; Goals = none ).

%!  on_rollback(:Undo) is det.
%
%   Undo is called if the present transaction, or one around it, is discarded.

on_rollback(Undo) :-
    undoings(Earlier),
    (   Earlier == none
    ->  true
    ;   % Copying the whole list each time would make a long transaction quadratic.
        nb_setval('$tprism_undo', [Undo]),
        nb_getval('$tprism_undo', Cell),
        nb_linkarg(2, Cell, Earlier)
    ).

%!  removing_transaction(:Goal) is semidet.
%
%   As transaction/1, for a Goal that removes clauses. In SWI-Prolog a clause that one transaction
%   adds, and a nested one removes, can come back in later ones. So a nested Goal is first tried,
%   and then run as part of the transaction around it.

removing_transaction(Goal) :-
    (   current_transaction(_)
    ->  \+ \+ snapshot(Goal),
        sig_atomic(Goal)
    ;   transaction(Goal)
    ).

load_started(File) :-
    (   '$source_file_property'(File, reloading, true)
    ->  asserta(reloading(File)),
        change_signal(mute)
    ;   true
    ).

load_ended(File) :-
    (   retract(reloading(File))
    ->  change_signal(unmute),
        change_signal(silent)
    ;   true
    ).

note_abolished(Goal) :-
    (   nb_current('$tprism_abolishing', true)
    ->  true
    ;   flag(tprism_tables_abolished, Count, Count + 1),
        change_signal(tick),
        (   memberchk(Goal, [abolish_all_tables, abolish_private_tables]) -> forget_cache ; true )
    ).

%!  tables_abolished(-Count) is det.
%
%   How often the user has abolished tables, after which a tabled predicate may answer otherwise.

tables_abolished(Count) :-
    get_flag(tprism_tables_abolished, Count).

%!  abolish_own_tables(+Head) is det.
%
%   As abolish_table_subgoals/1, and not counted.

abolish_own_tables(Head) :-
    \+ \+ ( b_setval('$tprism_abolishing', true), abolish_table_subgoals(Head) ).
