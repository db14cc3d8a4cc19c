:- module(tprism_settings,
          [ tprism_statistics/1,
            apply_settings/0,
            with_precision/2,
            on_cpu/1
          ]).

/** <module> The library's Prolog flags, and its statistics
*/

:- use_module(library(error), [is_of_type/2]).
:- use_module(engine).
:- use_module(errors).

:- meta_predicate with_precision(+, 0), on_cpu(0).

create_flags :-
    engine_resources(Processors, Memory),
    Limit is Memory * 4 // 5,
    create_prolog_flag(tprism_device, auto, [type(atom), keep(true)]),
    create_prolog_flag(tprism_threads, Processors, [type(integer), keep(true)]),
    create_prolog_flag(tprism_memory_limit, Limit, [type(integer), keep(true)]),
    create_prolog_flag(tprism_precision, single, [type(atom), keep(true)]).

:- initialization(create_flags, now).

%!  apply_settings is det.
%
%   Checks the calling thread's flags and hands them to the engine.

apply_settings :-
    checked_flag(tprism_device, oneof([auto, cpu, cuda]), Device),
    checked_flag(tprism_threads, positive_integer, Threads),
    checked_flag(tprism_memory_limit, positive_integer, Limit),
    checked_flag(tprism_precision, oneof([single, double]), Precision),
    engine_configure(Threads, Limit, Precision, Device),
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
%   Statistics has the `device` in use, the `bytes` that tensors and work space hold now,
%   `peak_bytes`, the most that they have held, and the `bytes_to_gpu` and `bytes_from_gpu` so far.

tprism_statistics(Statistics) :-
    apply_settings,
    engine_device(Device),
    engine_memory(Held, Peak),
    engine_transfers(Up, Down),
    dict_create(Statistics, tprism,
                [device-Device, bytes-Held, peak_bytes-Peak, bytes_to_gpu-Up, bytes_from_gpu-Down]).
