:- module(tprism_switch_values,
          [ get_values/2,
            get_values0/2,
            get_values1/2,
            outcomes/3,
            switch_places/3,
            stated_settings/4
          ]).

/** <module> The declarations of switches
*/

:- use_module(library(lists), [member/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module(distributions).
:- use_module(home).
:- use_module(messages, []).

:- meta_predicate
    get_values(:, ?),
    get_values0(:, ?),
    get_values1(:, ?).

%!  get_values(:Switch, ?Outcomes) is nondet.
%!  get_values0(:Switch, ?Outcomes) is nondet.
%!  get_values1(:Switch, ?Outcomes) is semidet.
%
%   The first two give each declaration that fits, and the first is an error if there are none at
%   all. The third gives the one that counts, and is an error if Switch has none.

get_values(Caller:Name, Outcomes) :-
    (   ( has_own(Caller, values(_, _)) ; has_own(Caller, values(_, _, _)) )
    ->  get_values0(Caller:Name, Outcomes)
    ;   raise(existence_error(switch, Name), no_values(Caller))
    ).

get_values0(Module:Name, Outcomes) :-
    member(Head, [values(Name, Written), values(Name, Written, _)]),
    has_own(Module, Head),
    % prism/1 has made a values/2 of each values/3.
    \+ ( Head = values(_, _, _), module_fact(Module, defined(values/3), _) ),
    call(Module:Head),
    expand_values(Written, Outcomes).

get_values1(Module:Name, Outcomes) :-
    outcomes(Module, Name, Found),
    Outcomes = Found.

%!  outcomes(+Module, +Name, -Outcomes) is det.

outcomes(Module, Name, Outcomes) :-
    (   \+ ground(Name)
    ->  switch_places(Module, Name, Places),
        raise(instantiation_error, open_switch(Name), Places)
    ;   get_values0(Module:Name, Outcomes)
    ->  true
    ;   switch_places(Module, Name, Places),
        raise(existence_error(switch, Name), no_values(Module), Places)
    ).

%!  switch_places(+Module, +Name, -Places) is det.
%
%   Has the clause that names the switch most closely in a call of msw/2, if there is one.

switch_places(Module, Name, Places) :-
    findall(Closeness-Reference,
            ( current_predicate(Module:Functor/Arity),
              functor(Head, Functor, Arity),
              \+ predicate_property(Module:Head, imported_from(_)),
              \+ predicate_property(Module:Head, number_of_rules(0)),
              \+ predicate_property(Module:Head, foreign),
              clause(Module:Head, Body, Reference),
              sub_term(Goal, Body),
              subsumes_term(msw(_, _), Goal),
              arg(1, Goal, Written),
              \+ Written \= Name,
              (   Written =@= Name -> Closeness = 2
              ;   var(Written) -> Closeness = 0
              ;   Closeness = 1
              )
            ),
            Found),
    (   sort(1, @>=, Found, [_-Closest|_])
    ->  reference_place(Closest, Place),
        Places = [Place]
    ;   Places = []
    ).

%!  stated_settings(+Module, ?Name, -Settings, -Place) is nondet.
%
%   The third argument of a values/3 that is written with a ground name.

stated_settings(Module, Name, Settings, Place) :-
    has_own(Module, values(_, _, _)),
    clause(Module:values(Name, _, Settings), Body, Reference),
    clause(Module:values(Written, _, _), _, Reference),
    ground(Written),
    once(Module:Body),
    ground(Settings),
    reference_place(Reference, Place).
