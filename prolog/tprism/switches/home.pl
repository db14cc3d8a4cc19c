:- module(tprism_home,
          [ program_module/2,
            module_fact/3,
            set_module_fact/3,
            forget_module_facts/2
          ]).

/** <module> What is kept for each PRISM program: its switches, flags and statistics
*/

:- use_module(library(lists), [member/2]).
:- use_module('../support/registry').
:- use_module('../program/predicates').
:- use_module(messages, []).

%!  program_module(+Caller, -Module) is det.
%
%   The module that declares the switches which Caller sees.

program_module(Caller, Module) :-
    (   member(Head, [values(_, _), values(_, _, _)]),
        has_own(Caller, Head)
    ->  predicate_property(Caller:Head, implementation_module(Module))
    ;   Module = Caller
    ).

%!  module_fact(+Module, ?Key, ?Value) is nondet.
%!  set_module_fact(+Module, +Key, +Value) is det.
%!  forget_module_facts(+Module, ?Key) is det.

module_fact(Module, Key, Value) :-
    (   ground(Key)
    ->  registered(prism(Module, Key), Value)
    ;   findall(Key-Found, registered_key(prism(Module, Key), Found), Pairs),
        keysort(Pairs, Sorted),
        member(Key-Value, Sorted)
    ).

set_module_fact(Module, Key, Value) :-
    register(prism(Module, Key), Value).

forget_module_facts(Module, Key) :-
    forall(module_fact(Module, Key, _), unregister(prism(Module, Key))).

:- multifile tprism_saved_state:restorer/2.

tprism_saved_state:restorer(3, tprism_registry:register(prism(Module, Key), Value)) :-
    registered_key(prism(Module, Key), Value).
