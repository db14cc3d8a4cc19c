:- module(tprism_settings,
          [ tprism_statistics/1,
            apply_settings/0,
            with_precision/2,
            on_cpu/1
          ]).

/** <module> The library's Prolog flags, and its statistics
*/

:- use_module(library(error), [is_of_type/2]).
:- use_module(library(lists), [member/2]).
:- use_module(cluster).
:- use_module(container).
:- use_module(engine).
:- use_module(errors).
:- use_module(saved_state, []).

:- meta_predicate with_precision(+, 0), on_cpu(0).

:- dynamic default/2.
:- volatile default/2.

create_flags :-
    (   default(_, _) -> true ; find_defaults ),
    forall(default(Flag, Value),
           (   integer(Value) -> create_prolog_flag(Flag, Value, [type(integer), keep(true)])
           ;   create_prolog_flag(Flag, Value, [type(atom), keep(true)])
           )).

find_defaults :-
    engine_resources(Processors, Memory),
    usable_resources('', Processors, Memory, Threads, Limit),
    forall(member(Flag-Value, [ tprism_device-auto, tprism_threads-Threads, tprism_cluster-none,
                                tprism_memory_limit-Limit, tprism_precision-single
                              ]),
           assertz(default(Flag, Value))).

% A saved program may run on another machine.
:- multifile tprism_saved_state:restorer/2.
:- public restore_default/1.

tprism_saved_state:restorer(1, tprism_settings:restore_default(Flag)) :-
    default(Flag, Value),
    current_prolog_flag(Flag, Value).

restore_default(Flag) :-
    once(default(Flag, Value)),
    set_prolog_flag(Flag, Value).

:- initialization(create_flags, now).

%!  apply_settings is det.
%
%   Checks the calling thread's flags and hands them to the engine.

apply_settings :-
    checked_flag(tprism_device, oneof([auto, cpu, cuda]), Device),
    checked_flag(tprism_threads, positive_integer, Threads),
    checked_flag(tprism_memory_limit, positive_integer, Limit),
    checked_flag(tprism_precision, oneof([single, double]), Precision),
    checked_flag(tprism_cluster, oneof([none, mpi]), Cluster),
    engine_configure(Threads, Limit, Precision, Device),
    (   Cluster == mpi -> join_cluster ; true ),
    (   Device == cuda,
        engine_lacks_gpu(Why)
    ->  raise(existence_error(device, cuda), no_gpu(Why))
    ;   true
    ).

%!  with_precision(+Precision, :Goal) is semidet.
%!  on_cpu(:Goal) is semidet.

with_precision(Precision, Goal) :-
    with_setting(tprism_precision, Precision, Goal).

on_cpu(Goal) :-
    with_setting(tprism_device, cpu, Goal).

with_setting(Flag, Value, Goal) :-
    flag_value(Flag, Before),
    setup_call_cleanup(change_setting(Flag, Value), once(Goal), change_setting(Flag, Before)).

change_setting(Flag, Value) :-
    set_prolog_flag(Flag, Value),
    apply_settings.

checked_flag(Flag, Type, Value) :-
    flag_value(Flag, Value),
    (   is_of_type(Type, Value)
    ->  true
    ;   raise(domain_error(Flag, Value), expected(Type))
    ).

% A thread that is older than the library does not have its flags.
flag_value(Flag, Value) :-
    (   current_prolog_flag(Flag, Value)
    ->  true
    ;   create_flags,
        current_prolog_flag(Flag, Value)
    ).

%!  tprism_statistics(-Statistics:dict) is det.
%
%   Statistics has the `device` in use; the `bytes` that the engine holds now, and its `peak_bytes`;
%   `bytes_to_gpu`, `bytes_from_gpu`, `gpu_launches` and `gpu_waits` so far; and this process's
%   `rank` among the `processes`, with its `bytes_to_others`.

tprism_statistics(Statistics) :-
    apply_settings,
    engine_device(Device),
    engine_memory(Held, Peak),
    engine_transfers([Up, Down, Launches, Waits]),
    cluster_place(Rank, Processes),
    (   Processes == 1 -> Sent = 0 ; cluster_bytes(Sent) ),
    dict_create(Statistics, tprism,
                [ device-Device, bytes-Held, peak_bytes-Peak, bytes_to_gpu-Up, bytes_from_gpu-Down,
                  gpu_launches-Launches, gpu_waits-Waits, rank-Rank, processes-Processes,
                  bytes_to_others-Sent
                ]).
